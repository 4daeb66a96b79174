import type { Source, Take } from '../../sources/source';
import { monotonicMilliseconds } from '../../system/clock';
import { after } from '../../system/pending';
import { deferred } from '../../system/waiting';

/** Wraps one of a command's streams, to show whether we wait for the command or for the outputs. */
export class WatchedSource implements Source {
  /** It is `delivering` from the moment that bytes arrive until the outputs have taken them. */
  state: 'waiting' | 'delivering' | 'ended' = 'delivering';
  /** When it last began to wait for the command, on the monotonic clock. */
  waitingSince = 0;
  readonly ended = deferred();

  constructor(private readonly source: Source) {}

  async run(take: Take): Promise<void> {
    const wait = (): undefined => {
      this.state = 'waiting';
      this.waitingSince = monotonicMilliseconds();
    };
    wait();
    await this.source.run((chunk) => {
      this.state = 'delivering';
      return after(take(chunk), wait);
    });
    this.end();
  }

  stop(): void {
    this.source.stop();
  }

  close(): void {
    this.source.close();
    this.end();
  }

  private end(): void {
    this.state = 'ended';
    this.ended.resolve();
  }
}
