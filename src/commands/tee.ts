import { fstatSync, statSync } from 'node:fs';
import { allocateReadBuffer } from '../kernels/workspace';
import { CommandPipeline } from '../pipeline/command-pipeline';
import { copiesNamedAsArchives, warnOfUncompressed } from '../pipeline/plan/likely-mistakes';
import { hasTextFilter, usesKernels } from '../pipeline/plan/spec';
import type { Plan } from '../pipeline/plan/spec';
import { Shutdown } from '../pipeline/shutdown';
import { DecompressingSource } from '../sources/decompressing-source' with { load: 'late' };
import { descriptorSource } from '../sources/descriptor-source';
import { PeekableSource } from '../sources/source';
import { attempt, reasonOf, UsageError } from '../system/errors';
import { descriptorKind } from '../system/files/descriptors';
import { files } from '../system/files/rules/files';
import type { ExitStatus } from '../system/processes/exit';

const TERMINAL_HINT = `reading the terminal (${files.endKeys} ends it); to read a file, use 'streamtool cat'`;

/** Copies standard input to the plan's outputs, and returns how the process should exit. */
export async function tee(plan: Plan, ignoresInterrupts: boolean): Promise<ExitStatus> {
  const pipeline = new CommandPipeline(plan);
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
    await input
      .run(() => undefined)
      .catch((error) => pipeline.reporter.fail('standard input', reasonOf(error)));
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
  { reporter }: CommandPipeline,
): Promise<void> {
  const copies = copiesNamedAsArchives(plan);
  if (copies.length === 0) return;
  // Typed input is never an archive.
  const head = descriptorKind(0) === 'terminal' ? null : await source.peek();
  await warnOfUncompressed(copies, reporter, head);
}

function inputFileSize(): number | undefined {
  return descriptorKind(0) === 'file' ? fstatSync(0).size : undefined;
}

/**
 * Whether filters are applied to typed input. Someone who types `tee -n notes.txt` may mean `cat`.
 */
function filtersTerminal({ outputs, decompress, fromEncoding }: Plan): boolean {
  const filters = outputs.some((output) => hasTextFilter(output) || output.compression);
  return (filters || decompress || fromEncoding !== undefined) && descriptorKind(0) === 'terminal';
}

function writesExistingFile({ outputs }: Plan): boolean {
  return outputs.some(
    ({ target }) =>
      target.kind === 'file' &&
      !files.deviceNamed(target.path) &&
      attempt(() => statSync(target.path).isFile()),
  );
}
