// Starts a command and follows it to its end, for both the command line and the library. The
// caller copies the command's streams to its outputs.
//
// A command is not finished when its process exits, because its children may still hold its pipes.
// So `ended` and `finished` are separate, and an optional `Watchdog` stays on until the second.
//
// For example, with `--timeout 5s`, `sh -c 'sleep 60 & echo hi'` has `ended` at once, while `sleep`
// keeps stdout open. After 5 s the watchdog sends SIGTERM to all descendants, the stream ends, and
// `finished` resolves. With `--linger 1s`, reading would stop after 1 s and `sleep` would live on.
import { DecompressingSource } from '../../sources/decompressing-source';
import type { Source } from '../../sources/source';
import type { ExitStatus, Launch, RunningCommand } from '../../system/processes/process-rules';
import { startCommand } from '../../system/processes/processes';
import { waitAtMost } from '../../system/waiting';
import type { StreamName } from '../../text/events';
import { handOverChannels } from '../channels/channel';
import type { Channel } from '../channels/channel';
import type { Watchdog } from './watchdog';
import { WatchedSource } from './watched-source';

export interface SuperviseOptions {
  readonly launch: Launch;
  /** The default is `startCommand`. A failure to start must show as a rejection of `ended`. */
  readonly start?: ((launch: Launch) => RunningCommand | Promise<RunningCommand>) | undefined;
  /** The pipe or terminal for each of the command's streams that we read. */
  readonly channels: Map<StreamName, Channel>;
  readonly decompress?: boolean | undefined;
  /** See `Limits`. */
  readonly linger?: number | undefined;
  /** Needed only if the command may have to be ended early. */
  readonly watchdog?: Watchdog | undefined;
}

export interface SupervisedCommand {
  readonly command: RunningCommand;
  /** Each must be read to its end or closed, or `finished` never resolves. */
  readonly sources: Map<StreamName, Source>;
  /** Resolves with the command's exit status, or with nothing if SIGKILL did not end it. */
  readonly ended: Promise<ExitStatus | undefined>;
  /** Resolves when the command and its streams have ended, and any kill has been completed. */
  readonly finished: Promise<void>;
}

export async function supervise(options: SuperviseOptions): Promise<SupervisedCommand> {
  const { launch, start = startCommand, channels, decompress, linger, watchdog } = options;
  const env = watchdog ? { ...launch.env, ...watchdog.env } : launch.env;
  const command = await start({ ...launch, env });

  const watched: WatchedSource[] = [];
  const sources = new Map<StreamName, Source>();
  for (const [stream, channel] of channels) {
    const source = new WatchedSource(channel.source);
    watched.push(source);
    sources.set(stream, decompress ? new DecompressingSource(source) : source);
  }
  // Stopping loses nothing: a stopped source still returns what is already in its pipe.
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
