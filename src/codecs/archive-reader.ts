/** The archive ends too soon. All the text that it holds was yielded before this was thrown. */
export class TruncatedArchive extends Error {
  constructor() {
    super('the compressed data ends too soon');
  }
}

export class DamagedArchive extends Error {
  constructor(options?: ErrorOptions) {
    super('the compressed data is damaged', options);
  }
}

/** The archive may well be intact, but it uses a feature that the decoder lacks. */
export class UnsupportedArchive extends Error {
  constructor(feature: string) {
    super(`the compressed data uses ${feature}, which is unsupported`);
  }
}

export class ForeignData extends Error {
  constructor() {
    super('other data follows the compressed data');
  }
}

/** Yields an archive's text. Each chunk is valid only until the next one is requested. */
export interface Decompressor {
  (input: ArchiveReader): AsyncGenerator<Buffer>;
  /** Whether it buffers text until its input ends, as the xz and zstd programs do. */
  readonly holdsText?: boolean;
}

/** Reads input in chunks of any size. Each chunk is valid only until the next one is requested. */
export class ArchiveReader {
  /** The offset in the input of the next byte to be read. */
  position = 0;
  hasEnded = false;
  private unread: Buffer = Buffer.alloc(0);

  constructor(private readonly readChunk: () => Promise<Buffer | null>) {}

  async next(maxLength = Infinity): Promise<Buffer | null> {
    if (this.unread.length === 0) {
      // A terminal can be read again after its end of input, and would wait.
      const chunk = this.hasEnded ? null : await this.readChunk();
      this.hasEnded = chunk === null;
      if (!chunk) return null;
      this.unread = chunk;
    }
    const chunk = this.unread.subarray(0, maxLength);
    this.unread = this.unread.subarray(chunk.length);
    this.position += chunk.length;
    return chunk;
  }

  /** Returns `bytes` to the input. They must be the last bytes that were read. */
  putBack(bytes: Buffer): void {
    this.position -= bytes.length;
    this.unread = this.unread.length > 0 ? joined(bytes, this.unread) : bytes;
  }

  /**
   * Copies the next `length` bytes. The result is shorter if the input ends, or if `stopsEarly`
   * returns true when more input would have to be awaited.
   */
  async upTo(length: number, stopsEarly?: (missing: number) => boolean): Promise<Buffer> {
    const bytes = Buffer.allocUnsafe(length);
    let filled = 0;
    for (let chunk; filled < length && (chunk = await this.next(length - filled));) {
      filled += chunk.copy(bytes, filled);
      if (this.unread.length === 0 && stopsEarly?.(length - filled)) break;
    }
    return bytes.subarray(0, filled);
  }

  async exactly(length: number): Promise<Buffer> {
    const bytes = await this.upTo(length);
    if (bytes.length < length) throw new TruncatedArchive();
    return bytes;
  }
}

/**
 * Adjacent buffers are joined without a copy. Otherwise every small member of an archive would copy
 * the rest of its input chunk.
 */
function joined(first: Buffer, second: Buffer): Buffer {
  return first.buffer === second.buffer && first.byteOffset + first.length === second.byteOffset
    ? Buffer.from(first.buffer, first.byteOffset, first.length + second.length)
    : Buffer.concat([first, second]);
}
