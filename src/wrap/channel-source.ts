import { PollingSource } from '../sources/polling-source';
import type { Source, Take } from '../sources/source';
import { monotonicMilliseconds } from '../system/clock';
import { after } from '../system/pending';
import { hasInput } from '../system/terminals/terminals';
import { Condition, deferred } from '../system/waiting';

/** Our side of one of a command's streams. */
export interface CommandSource extends Source {
  readonly activity: StreamActivity;
}

/** Shows whether a stream waits for the command or for the outputs. */
export class StreamActivity {
  /** It is `delivering` from the moment that bytes arrive until the outputs have taken them. */
  state: 'waiting' | 'delivering' | 'ended' = 'delivering';
  /** When the stream last began to wait for the command. */
  waitingSince = 0;
  /** It is notified whenever the stream may have become drained. */
  readonly changed = new Condition();
  private readonly end = deferred();
  /** Resolves when the stream has been read to its end, or closed. */
  readonly ended = this.end.promise;

  /** Follows a source's `run`. */
  async follow(run: Source['run'], take: Take): Promise<void> {
    const wait = (): undefined => {
      this.state = 'waiting';
      this.waitingSince = monotonicMilliseconds();
      this.changed.notify();
    };
    wait();
    await run((chunk) => {
      this.state = 'delivering';
      return after(take(chunk), wait);
    });
    this.finish();
  }

  finish(): void {
    this.state = 'ended';
    this.end.resolve();
    this.changed.notify();
  }
}

/** Reads the pipe or terminal that a command writes to, on Unix. */
export class ChannelSource extends PollingSource implements CommandSource {
  readonly activity = new StreamActivity();

  constructor(fd: number, buffer: Buffer) {
    super(fd, buffer, { isBlocking: false, drainsOnStop: true });
  }

  /** Whether every output has taken all that the command has printed. */
  get isDrained(): boolean {
    return !this.isOpen || (this.activity.state !== 'delivering' && !hasInput(this.fd));
  }

  drained(): Promise<void> {
    return this.activity.changed.until(() => this.isDrained);
  }

  override run(take: Take): Promise<void> {
    return this.activity.follow((tracked) => super.run(tracked), take);
  }

  override close(): void {
    super.close();
    this.activity.finish();
  }
}
