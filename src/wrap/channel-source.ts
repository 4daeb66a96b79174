import { PollingSource } from '../sources/polling-source';
import type { Source, Take } from '../sources/source';
import { after } from '../system/pending';
import { hasInput } from '../system/terminals/terminals';
import { deferred } from '../system/waiting';
import type { Deferred } from '../system/waiting';

/** Our side of one of a command's streams. It shows whether we wait for the command or the outputs. */
export interface CommandSource extends Source {
  /** It is `delivering` from the moment that bytes arrive until the outputs have taken them. */
  readonly state: 'waiting' | 'delivering' | 'ended';
  /** Resolves when the stream has been read to its end, or closed. */
  readonly ended: Promise<void>;
  /** Called each time that it begins to wait for the command. */
  onWait: (() => void) | undefined;
}

/** Reads the pipe or terminal that a command writes to, on Unix. */
export class ChannelSource extends PollingSource implements CommandSource {
  state: CommandSource['state'] = 'delivering';
  onWait: (() => void) | undefined;
  private readonly end = deferred();
  readonly ended = this.end.promise;
  private nextDrain: Deferred<void> | undefined;

  constructor(fd: number, buffer: Buffer) {
    super(fd, buffer, { isBlocking: false, drainsOnStop: true });
  }

  /** Whether every output has taken all that the command has printed. */
  get isDrained(): boolean {
    return !this.isOpen || (this.state !== 'delivering' && !hasInput(this.fd));
  }

  /** Resolves as soon as `isDrained` is true. */
  drained(): Promise<void> {
    return this.isDrained ? Promise.resolve() : (this.nextDrain ??= deferred()).promise;
  }

  override async run(take: Take): Promise<void> {
    const wait = (): undefined => {
      this.state = 'waiting';
      this.onWait?.();
      this.checkDrained();
    };
    wait();
    await super.run((chunk) => {
      this.state = 'delivering';
      return after(take(chunk), wait);
    });
    this.finish();
  }

  override close(): void {
    super.close();
    this.finish();
  }

  private finish(): void {
    this.state = 'ended';
    this.end.resolve();
    this.checkDrained();
  }

  protected checkDrained(): undefined {
    if (!this.nextDrain || !this.isDrained) return;
    this.nextDrain.resolve();
    this.nextDrain = undefined;
  }
}
