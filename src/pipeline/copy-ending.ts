import type { Source } from '../sources/source';
import type { ExitStatus } from '../system/processes/exit';
import { processes } from '../system/processes/processes';
import { wasStartedByNohup } from '../system/processes/unix/nohup';
import { mayComeFromOwnWrite } from '../system/processes/unix/signals';
import type { Pipeline } from './pipeline';

export interface SignalPolicy {
  readonly ignoresInterrupts: boolean;
  /** Whether a hang-up that no terminal can have sent means that files are to be opened again. */
  readonly reopens: boolean;
}

/** Lets signals stop a copy. The result closes the pipeline, and tells how the process should end. */
export function prepareEnding(
  pipeline: Pipeline,
  source: Source,
  { ignoresInterrupts, reopens }: SignalPolicy,
): () => Promise<ExitStatus> {
  const reopensOnHangup = reopens && processes.reopensOnHangup();
  const ignoresHangup = wasStartedByNohup();
  let caught: NodeJS.Signals | undefined;
  const onSignal = (signal: NodeJS.Signals): void => {
    if (signal === 'SIGHUP' && reopensOnHangup) return pipeline.reopenFiles();
    if ((signal === 'SIGHUP' && ignoresHangup) || mayComeFromOwnWrite(signal)) return;
    if (caught || (signal === 'SIGINT' && ignoresInterrupts)) return;
    caught = signal;
    source.stop();
    pipeline.hurry();
    pipeline.finishWithin();
  };
  for (const signal of processes.endingSignals) process.on(signal, onSignal);

  return async () => {
    await pipeline.close();
    // A Ctrl-C also ends the program that feeds us, and its end of input can get here first.
    await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
    if (caught) return caught;
    if (pipeline.stoppedAs === 'sigpipe') return 'SIGPIPE';
    return pipeline.reporter.hasComplained ? 1 : 0;
  };
}
