// What every decompressor shares: the ways in which an archive can fail, and the readers of its
// bytes.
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

/** The first bytes by which a format is recognised. */
interface Signature {
  readonly length: number;
  readonly beginsWith: (head: Buffer) => boolean;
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

  /**
   * Finds the signature that the input begins with, and puts back what it read. It waits for another
   * byte only while one could still match, so plain text is not delayed.
   */
  async sniff<Found extends Signature>(signatures: readonly Found[]): Promise<Found | undefined> {
    let head = Buffer.alloc(0);
    let found: Found | undefined;
    for (let byte; !found && signatures.length > 0 && (byte = await this.next(1));) {
      head = Buffer.concat([head, byte]);
      signatures = signatures.filter(({ beginsWith }) => beginsWith(head));
      found = signatures.find(({ length }) => length === head.length);
    }
    this.putBack(head);
    return found;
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

const ZEROS = Buffer.alloc(64 * 1024);

/** No compressor ends a block with more zeros than this, unless they are part of the text. */
export const MAX_OWN_ZEROS = 8;

/**
 * Withholds the zeros at the end of the input, and releases them if another byte follows. A power
 * cut can leave zeros in place of data, and they would decode into text that nobody wrote. Valid
 * data can end in zeros too, as gzip's length field does, so a parser claims those that it expects.
 */
export class ZeroTailReader extends ArchiveReader {
  /** How many unclaimed zeros end the input so far. */
  zeros = 0;
  private readonly chunks: AsyncGenerator<Buffer, undefined>;

  constructor(source: ArchiveReader) {
    super(async () => (await this.chunks.next()).value ?? null);
    this.chunks = this.withoutLastZeros(source);
  }

  /** Consumes `count` of the withheld zeros, or returns false if there are not that many. */
  claimZeros(count: number): boolean {
    if (count > this.zeros) return false;
    this.zeros -= count;
    this.position += count;
    return true;
  }

  /**
   * Reads `length` bytes. If some are missing, withheld zeros complete them when `trusts` agrees;
   * otherwise the result is short. With `isPrompt`, it does not wait for more input when the few
   * withheld zeros are exactly what is missing.
   */
  async readPadded(
    length: number,
    trusts: (missing: number, present: Buffer) => boolean,
    isPrompt = false,
  ): Promise<Buffer> {
    const bytes = await this.upTo(length, (missing) => isPrompt && this.endsWithOwnZeros(missing));
    const missing = length - bytes.length;
    const isCompleted = missing > 0 && trusts(missing, bytes) && this.claimZeros(missing);
    return isCompleted ? Buffer.concat([bytes], length) : bytes;
  }

  /** Whether the withheld zeros are few, and are exactly as many as the missing bytes. */
  endsWithOwnZeros(missing: number): boolean {
    return missing === this.zeros && missing <= MAX_OWN_ZEROS;
  }

  /** Skips the zeros between two archives, and returns whether anything follows them. */
  async skipPadding(): Promise<boolean> {
    for (let chunk; (chunk = await this.next());) {
      const start = chunk.findIndex((byte) => byte !== 0);
      if (start === -1) continue;
      this.putBack(chunk.subarray(start));
      return true;
    }
    return false;
  }

  private async *withoutLastZeros(source: ArchiveReader): AsyncGenerator<Buffer, undefined> {
    for (let chunk; (chunk = await source.next());) {
      let [before, end] = [this.zeros, chunk.length];
      this.zeros = 0;
      while (end > 0 && chunk[end - 1] === 0) end--;
      while (end > 0 && before > 0) {
        const zeros = ZEROS.subarray(0, before);
        before -= zeros.length;
        yield zeros;
      }
      this.zeros = before + chunk.length - end;
      // An empty chunk is yielded too, so that the reader can check the new count of zeros.
      yield chunk.subarray(0, end);
    }
  }
}
