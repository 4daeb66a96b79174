import { fstatSync } from 'node:fs';
import { allocateReadBuffer } from '../kernels/workspace';
import { DecompressingSource } from '../sources/decompressing-source';
import { descriptorSource } from '../sources/descriptor-source';
import { PeekableSource } from '../sources/peekable-source';
import { descriptorKind } from '../system/files/descriptors';
import { reasonOf, UsageError } from '../system/errors';
import type { ExitStatus } from '../system/processes/exit';
import { Pipeline } from './pipeline';
import { usesKernels } from './plan/plan';
import type { Plan } from './plan/plan';
import {
  copiesNamedAsArchives,
  filtersTerminal,
  TERMINAL_HINT,
  warnOfUncompressed,
  writesExistingFile,
} from './plan/likely-mistakes';
import { Shutdown } from './shutdown';

/** Copies standard input to the plan's outputs, and returns how the process should exit. */
export async function tee(plan: Plan, ignoresInterrupts: boolean): Promise<ExitStatus> {
  const pipeline = new Pipeline(plan);
  const input = new PeekableSource(descriptorSource(0, allocateReadBuffer(usesKernels(plan))));
  const decompressing = plan.decompress ? new DecompressingSource(input) : undefined;
  const source = decompressing ? new PeekableSource(decompressing) : input;

  const shutdown = Shutdown.forCopy(pipeline, source, { ignoresInterrupts, reopensFiles: true });

  const mayBeMistake = filtersTerminal(plan);
  if (mayBeMistake) {
    pipeline.reporter.say(TERMINAL_HINT);
    // The hint must be out first, as a Windows console edits the line where the read began.
    await pipeline.reporter.written;
  }
  // Someone who meant to read the file will press Ctrl-C or Ctrl-D, so truncate it only on input.
  const leavesFilesAlone = mayBeMistake && writesExistingFile(plan) && !(await input.peek());
  if (leavesFilesAlone) {
    await input.read().catch((error) => pipeline.reporter.fail('standard input', reasonOf(error)));
  } else {
    // A missing decompressor has to be reported before any file is truncated.
    await decompressing?.sniff().catch((error: unknown) => {
      throw new UsageError(`standard input: ${reasonOf(error)}`);
    });
    await pipeline.open({ needsAll: false });
    pipeline.showProgress(plan.decompress ? undefined : inputFileSize());
    await Promise.all([
      warnOfArchiveNames(plan, source, pipeline),
      pipeline.carry('stdin', source),
    ]);
  }
  return shutdown.finishCopy();
}

async function warnOfArchiveNames(
  plan: Plan,
  source: PeekableSource,
  { reporter }: Pipeline,
): Promise<void> {
  const copies = copiesNamedAsArchives(plan);
  if (copies.length === 0) return;
  // Typed input is never an archive. The chunk is copied because its buffer will be reused.
  const head = descriptorKind(0) === 'terminal' ? null : await source.peek();
  await warnOfUncompressed(copies, reporter, head && Buffer.from(head));
}

function inputFileSize(): number | undefined {
  return descriptorKind(0) === 'file' ? fstatSync(0).size : undefined;
}
