// Starts a command and follows it to its end, for both the command line and the library. The
// caller copies the command's streams to its outputs.
//
// A command is not finished when its process exits, because its children may still hold its pipes.
// So `ended` and `finished` are separate, and an optional `Watchdog` stays on until the second.
//
// For example, with `--timeout 5s`, `sh -c 'sleep 60 & echo hi'` has `ended` at once, while `sleep`
// keeps stdout open. After 5 s the watchdog sends SIGTERM to all descendants, the stream ends, and
// `finished` resolves. With `--linger 1s`, reading would stop after 1 s and `sleep` would live on.
import type { Outcome } from '../formats/run-record';
import { DecompressingSource } from '../sources/decompressing-source';
import type { Source } from '../sources/source';
import { monotonicMilliseconds } from '../system/clock';
import { reasonOf } from '../system/errors';
import type { ExitStatus, Launch, RunningCommand } from '../system/processes/process-rules';
import { startCommand } from '../system/processes/processes';
import { deferred, waitAtMost } from '../system/waiting';
import type { StreamName } from '../text/events';
import type { Channel } from './channels';
import type { Watchdog } from './watchdog';

interface SuperviseOptions {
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
  /** It is called when the command's process has ended, and `ended` waits for it. */
  readonly onEnd?: (status: ExitStatus | undefined) => Promise<void>;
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

  const streams = [...channels.values()].map(({ source }) => source.activity);
  const sources = new Map<StreamName, Source>();
  for (const [stream, { source }] of channels) {
    sources.set(stream, decompress ? new DecompressingSource(source) : source);
  }
  // Stopping loses nothing: a stopped source still returns what is already in its pipe.
  const stopReading = (): void => sources.forEach((source) => source.stop());

  const ownPipes = [...channels.values()].map(({ commandEnd }) => commandEnd);
  watchdog?.watch({ command, ownPipes, streams, stopReading });
  const exited = watchdog ? Promise.race([command.ended, watchdog.gaveUp.promise]) : command.ended;
  const ended = exited.finally(async () => options.onEnd?.(await exited.catch(() => undefined)));
  const settled = ended.catch(() => undefined);
  for (const channel of channels.values()) channel.handOver(settled);

  const finish = async (): Promise<void> => {
    await settled;
    const streamsEnded = Promise.all(streams.map((stream) => stream.ended));
    await (linger === undefined ? streamsEnded : waitAtMost(linger, streamsEnded));
    await watchdog?.dismiss();
    if (linger !== undefined) stopReading();
  };
  return { command, sources, ended, finished: finish() };
}

/** Times a command from now, and works out how it ended. Only the first ending counts. */
export class OutcomeRecorder {
  private readonly startTime = monotonicMilliseconds();
  private readonly result = deferred<Outcome>();
  readonly outcome = this.result.promise;

  constructor(
    private readonly watchdog: Watchdog | undefined,
    private readonly explain: (startError: unknown) => string = reasonOf,
  ) {}

  async follow({ ended, finished }: Pick<SupervisedCommand, 'ended' | 'finished'>): Promise<void> {
    try {
      const status = await ended;
      const endTime = monotonicMilliseconds();
      // A process that still holds the streams can yet make the run time out.
      await finished;
      this.end(status, this.watchdog?.cause ? undefined : endTime);
    } catch (error) {
      this.failToStart(error);
    }
  }

  end(status: ExitStatus | undefined, time = monotonicMilliseconds()): void {
    const reason = this.watchdog?.reason;
    const hasFailed = reason !== undefined || status !== 0;
    this.result.resolve({ hasFailed, status, reason, milliseconds: time - this.startTime });
  }

  failToStart(error: unknown): void {
    const milliseconds = monotonicMilliseconds() - this.startTime;
    const reason = `could not start: ${this.explain(error)}`;
    this.result.resolve({ hasFailed: true, reason, milliseconds });
  }
}
