import { fstatSync } from 'node:fs';
import { allocateReadBuffer } from '../kernels/workspace';
import { DecompressingSource } from '../sources/decompressing-source';
import { descriptorSource } from '../sources/descriptor-source';
import { PeekableSource } from '../sources/peekable-source';
import { descriptorKind } from '../system/files/descriptors';
import { reasonOf, UsageError } from '../system/errors';
import type { ExitStatus } from '../system/processes/exit';
import { prepareEnding } from './copy-ending';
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

/** Copies standard input to the plan's outputs, and tells how the process should end. */
export async function tee(plan: Plan, ignoresInterrupts: boolean): Promise<ExitStatus> {
  const pipeline = new Pipeline(plan);
  const input = new PeekableSource(descriptorSource(0, allocateReadBuffer(usesKernels(plan))));
  const decompressing = plan.decompress ? new DecompressingSource(input) : undefined;
  const source = decompressing ? new PeekableSource(decompressing) : input;

  const end = prepareEnding(pipeline, source, { ignoresInterrupts, reopens: true });

  const mayBeSlip = filtersTerminal(plan);
  if (mayBeSlip) {
    pipeline.reporter.say(TERMINAL_HINT);
    // A Windows console edits the typed line where the cursor was when the read began.
    await pipeline.reporter.written;
  }
  const sparesFiles = mayBeSlip && writesExistingFile(plan) && !(await input.peek());
  if (sparesFiles) {
    await input.read().catch((error) => pipeline.reporter.fail('standard input', reasonOf(error)));
  } else {
    // A missing decompressor has to show before any file is truncated.
    await decompressing?.sniff().catch((error: unknown) => {
      throw new UsageError(`standard input: ${reasonOf(error)}`);
    });
    await pipeline.open({ needsAll: false });
    pipeline.showProgress(plan.decompress ? undefined : inputFileSize());
    await Promise.all([checkNames(plan, source, pipeline), pipeline.carry('stdin', source)]);
  }
  return end();
}

async function checkNames(
  plan: Plan,
  source: PeekableSource,
  { reporter }: Pipeline,
): Promise<void> {
  const copies = copiesNamedAsArchives(plan);
  if (copies.length === 0) return;
  // Nobody types an archive. The chunk is only lent, hence the copy.
  const head = descriptorKind(0) === 'terminal' ? null : await source.peek();
  await warnOfUncompressed(copies, reporter, head && Buffer.from(head));
}

function inputFileSize(): number | undefined {
  return descriptorKind(0) === 'file' ? fstatSync(0).size : undefined;
}
