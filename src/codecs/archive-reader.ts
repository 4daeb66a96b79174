/** The archive stops short. All that it holds has been given out. */
export class TruncatedArchive extends Error {
  constructor() {
    super('the compressed data ends too soon');
  }
}

export type Decompressor = (input: ArchiveReader) => AsyncGenerator<Buffer>;

/** Input that can be taken in pieces of any size. A piece is lent until the next is asked for. */
export class ArchiveReader {
  private unread: Buffer = Buffer.alloc(0);
  private hasEnded = false;

  constructor(private readonly readChunk: () => Promise<Buffer | null>) {}

  async next(most = Infinity): Promise<Buffer | null> {
    if (this.unread.length === 0) {
      // A terminal can be read again after its end of input, and would wait.
      const chunk = this.hasEnded ? null : await this.readChunk();
      this.hasEnded = chunk === null;
      if (!chunk) return null;
      this.unread = chunk;
    }
    const piece = this.unread.subarray(0, most);
    this.unread = this.unread.subarray(piece.length);
    return piece;
  }

  /** Undoes the taking of `bytes`, which are the last that were taken. */
  putBack(bytes: Buffer): void {
    this.unread = this.unread.length > 0 ? Buffer.concat([bytes, this.unread]) : bytes;
  }

  async exactly(length: number): Promise<Buffer> {
    const bytes = Buffer.alloc(length);
    for (let filled = 0; filled < length;) {
      const piece = await this.next(length - filled);
      if (!piece) throw new TruncatedArchive();
      filled += piece.copy(bytes, filled);
    }
    return bytes;
  }
}
