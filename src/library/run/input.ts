import { startWithInput } from '../../sinks/destinations/child-input';
import type { Sink } from '../../sinks/sink';
import type { Source as EngineSource } from '../../sources/source';
import { errorCode } from '../../system/errors';
import type { RunningCommand } from '../../system/processes/process-rules';
import { engineSource } from '../sources';
import type { Source } from '../types';

interface FedCommand {
  readonly command: RunningCommand;
  /** Settles by the time that the command has ended, and rejects if the source failed. */
  readonly fed: Promise<void>;
}

/** `onFailure` must end the command, or it would take half of its input for all of it. */
export async function startFed(
  start: (stdin: number | 'pipe') => RunningCommand | Promise<RunningCommand>,
  given: Source,
  onFailure: () => void,
): Promise<FedCommand> {
  if (typeof given === 'number') return { command: await start(given), fed: Promise.resolve() };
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
  return { command, fed: feed() };
}

async function copy(source: EngineSource, input: Sink): Promise<void> {
  for (let bytes; (bytes = await source.read());) {
    try {
      await input.write(bytes);
    } catch (error) {
      // A command need not read it all.
      if (['EPIPE', 'ECONNRESET'].includes(errorCode(error) ?? '')) return;
      throw error;
    }
  }
  await input.close();
}
