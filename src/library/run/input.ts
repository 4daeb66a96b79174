import { startWithInput } from '../../sinks/destinations/command-sink';
import type { Sink } from '../../sinks/sink';
import type { Source as EngineSource } from '../../sources/source';
import { errorCode } from '../../system/errors';
import type { RunningCommand } from '../../system/processes/process-rules';
import { engineSource } from '../sources';
import type { Source } from '../types';

interface CommandWithInput {
  readonly command: RunningCommand;
  /** Settles by the time that the command has ended, and rejects if the source failed. */
  readonly inputDone: Promise<void>;
}

/**
 * Starts a command and copies a source to its stdin. `onFailure` must kill the command, which would
 * otherwise take a part of its input for the whole.
 */
export async function startWithSource(
  start: (stdin: number | 'pipe') => RunningCommand | Promise<RunningCommand>,
  given: Source,
  onFailure: () => void,
): Promise<CommandWithInput> {
  if (typeof given === 'number') {
    return { command: await start(given), inputDone: Promise.resolve() };
  }
  const source = engineSource(given);
  const { child, input } = startWithInput((stdin) => {
    const starting = start(stdin);
    return { starting, stdin: 'stdin' in starting ? starting.stdin : undefined };
  });
  const command = await child.starting;
  const ended = command.ended.catch(() => undefined);
  const copied = copy(source, input);
  copied.catch(onFailure);
  const feed = async (): Promise<void> => {
    try {
      await Promise.race([copied.then(() => ended), ended]);
    } finally {
      await ended;
      source.stop();
      source.close();
      input.abort();
    }
  };
  return { command, inputDone: feed() };
}

async function copy(source: EngineSource, input: Sink): Promise<void> {
  let failure: { error: unknown } | undefined;
  await source.run(async ({ bytes }) => {
    try {
      if (!failure) await input.write(bytes);
    } catch (error) {
      failure = { error };
      source.stop();
    }
  });
  // It is no error for a command to exit without reading all of its input.
  if (['EPIPE', 'ECONNRESET'].includes(errorCode(failure?.error) ?? '')) return;
  if (failure) throw failure.error;
  await input.close();
}
