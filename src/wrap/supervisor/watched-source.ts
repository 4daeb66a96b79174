import type { Source } from '../../sources/source';
import { monotonicMilliseconds } from '../../system/clock';
import { deferred } from '../../system/waiting';

/** Wraps one of a command's streams, to show whether we wait for the command or for the outputs. */
export class WatchedSource implements Source {
  /** It is `delivering` from the moment that bytes arrive until the outputs have taken them. */
  state: 'waiting' | 'delivering' | 'ended' = 'delivering';
  /** When it last began to wait for the command, on the monotonic clock. */
  waitingSince = 0;
  readonly ended = deferred();
  readonly screenSize: Source['screenSize'];

  constructor(private readonly source: Source) {
    this.screenSize = source.screenSize?.bind(source);
  }

  async read(): Promise<Buffer | null> {
    this.state = 'waiting';
    this.waitingSince = monotonicMilliseconds();
    const chunk = await this.source.read();
    if (chunk) this.state = 'delivering';
    else this.end();
    return chunk;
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
