import type { Source } from './source';

/** A source whose first read can be looked at without taking it. */
export class PeekableSource implements Source {
  private first: Promise<Buffer | null> | undefined;
  private isFirstTaken = false;

  constructor(private readonly source: Source) {}

  /** Call this before the first `read`. An error gives null here, and is thrown by `read`. */
  peek(): Promise<Buffer | null> {
    return (this.first ??= this.source.read()).catch(() => null);
  }

  read(): Promise<Buffer | null> {
    const first = this.isFirstTaken ? undefined : this.first;
    this.isFirstTaken = true;
    return first ?? this.source.read();
  }

  stop(): void {
    this.source.stop();
  }

  close(): void {
    this.source.close();
  }
}
