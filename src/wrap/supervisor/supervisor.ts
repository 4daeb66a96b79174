// Starts a command and follows it to its end, for both the command line and the library. The
// caller carries the sources to its outputs.
import type { StreamName } from '../../filters/filter';
import { DecompressingSource } from '../../sources/decompressing-source';
import type { Source } from '../../sources/source';
import type { ExitStatus, Launch, RunningCommand } from '../../system/processes/process-rules';
import { startCommand } from '../../system/processes/processes';
import { handOverChannels } from '../channels/channel';
import type { Channel } from '../channels/channel';
import { waitAtMost } from '../../system/waiting';
import type { Watchdog } from './watchdog';
import { WatchedSource } from './watched-source';

export interface Supervision {
  readonly launch: Launch;
  /** The default is `startCommand`. A failure to start must show as a rejection of `ended`. */
  readonly start?: ((launch: Launch) => RunningCommand | Promise<RunningCommand>) | undefined;
  readonly channels: Map<StreamName, Channel>;
  readonly decompress?: boolean | undefined;
  /** See `Limits`. */
  readonly linger?: number | undefined;
  /** Needed only if the command may have to be ended early. */
  readonly watchdog?: Watchdog | undefined;
}

export interface Supervised {
  readonly command: RunningCommand;
  /** Each must be read to its end or closed, or `finished` never resolves. */
  readonly sources: Map<StreamName, Source>;
  /** As the command's own, but it gives nothing if the watchdog could not kill the command. */
  readonly ended: Promise<ExitStatus | undefined>;
  /** The command and its streams have ended, and the watchdog has nothing left to kill. */
  readonly finished: Promise<void>;
}

export async function supervise(supervision: Supervision): Promise<Supervised> {
  const { launch, start = startCommand, channels, decompress, linger, watchdog } = supervision;
  const env = watchdog ? { ...launch.env, ...watchdog.env } : launch.env;
  const command = await start({ ...launch, env });

  const watched: WatchedSource[] = [];
  const sources = new Map<StreamName, Source>();
  for (const [stream, channel] of channels) {
    const source = new WatchedSource(channel.source);
    watched.push(source);
    sources.set(stream, decompress ? new DecompressingSource(source) : source);
  }
  // A stopped source still gives what is waiting in its pipe, however slowly that is taken.
  const toStop = [...sources.values()];
  const stopReading = (): void => toStop.forEach((source) => source.stop());

  const ownPipes = [...channels.values()].map(({ commandEnd }) => commandEnd);
  watchdog?.watch({ command, ownPipes, streams: watched, stopReading });
  const ended = watchdog ? Promise.race([command.ended, watchdog.gaveUp.promise]) : command.ended;
  handOverChannels(channels, ended);

  const finish = async (): Promise<void> => {
    await ended.catch(() => undefined);
    const streamsEnded = Promise.all(watched.map((source) => source.ended.promise));
    await (linger === undefined ? streamsEnded : waitAtMost(linger, streamsEnded));
    await watchdog?.dismiss();
    if (linger !== undefined) stopReading();
  };
  return { command, sources, ended, finished: finish() };
}
