import { fstatSync } from 'node:fs';
import { allocateReadBuffer } from '../kernels/workspace';
import { DecompressingSource } from '../sources/decompressing-source';
import { descriptorSource } from '../sources/descriptor-source';
import { isAtTerminal } from '../system/descriptors';
import { reasonOf, UsageError } from '../system/errors';
import { ENDING_SIGNALS } from '../system/exit';
import type { Ending } from '../system/exit';
import { Pipeline } from './pipeline';
import { usesKernels } from './plan';
import type { Plan } from './plan';

/** Copies standard input to the plan's outputs, and tells how the process should end. */
export async function tee(plan: Plan, ignoresInterrupts: boolean): Promise<Ending> {
  const pipeline = new Pipeline(plan);
  const input = descriptorSource(0, allocateReadBuffer(usesKernels(plan)));
  const decompressing = plan.decompress ? new DecompressingSource(input) : undefined;
  const source = decompressing ?? input;

  const reopensOnHangup = !isAtTerminal();
  let caught: NodeJS.Signals | undefined;
  const onSignal = (signal: NodeJS.Signals): void => {
    if (signal === 'SIGHUP' && reopensOnHangup) return pipeline.reopenFiles();
    if (caught || (signal === 'SIGINT' && ignoresInterrupts)) return;
    caught = signal;
    source.stop();
    pipeline.hurry();
    pipeline.finishWithin();
  };
  for (const signal of ENDING_SIGNALS) process.on(signal, onSignal);

  // A missing decompressor has to show before any file is truncated.
  await decompressing?.sniff().catch((error: unknown) => {
    throw new UsageError(`standard input: ${reasonOf(error)}`);
  });
  await pipeline.open({ needsAll: false });
  pipeline.showProgress(plan.decompress ? undefined : inputFileSize());
  await pipeline.carry('stdin', source);
  await pipeline.close();

  // A Ctrl-C also ends the program that feeds us, and its end of input can get here first.
  await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
  if (caught) return caught;
  if (pipeline.stoppedAs === 'sigpipe') return 'SIGPIPE';
  return pipeline.reporter.hasComplained ? 1 : 0;
}

function inputFileSize(): number | undefined {
  const stats = fstatSync(0);
  return stats.isFile() ? stats.size : undefined;
}
