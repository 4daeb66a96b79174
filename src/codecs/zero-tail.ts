import { ArchiveReader } from './archive-reader';

const ZEROS = Buffer.alloc(64 * 1024);

/** No compressor ends a block with more zeros than this, unless they are part of the text. */
export const MAX_OWN_ZEROS = 8;

/**
 * Withholds the zeros at the end of the input, and releases them if another byte follows. A power
 * cut can leave zeros in place of data, and they would decode into text that nobody wrote. Valid
 * data can end in zeros too, as gzip's length field does, so a parser claims those that it expects.
 */
export class ZeroTailReader extends ArchiveReader {
  private readonly held: { zeros: number };

  constructor(source: ArchiveReader) {
    const held = { zeros: 0 };
    const chunks = withoutLastZeros(source, held);
    super(async () => (await chunks.next()).value ?? null);
    this.held = held;
  }

  /** How many unclaimed zeros end the input so far. */
  get zeros(): number {
    return this.held.zeros;
  }

  /** Consumes `count` of the withheld zeros, or returns false if there are not that many. */
  claimZeros(count: number): boolean {
    if (count > this.held.zeros) return false;
    this.held.zeros -= count;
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
}

async function* withoutLastZeros(
  source: ArchiveReader,
  held: { zeros: number },
): AsyncGenerator<Buffer, undefined> {
  for (let chunk; (chunk = await source.next());) {
    let [before, end] = [held.zeros, chunk.length];
    held.zeros = 0;
    while (end > 0 && chunk[end - 1] === 0) end--;
    while (end > 0 && before > 0) {
      const zeros = ZEROS.subarray(0, before);
      before -= zeros.length;
      yield zeros;
    }
    held.zeros = before + chunk.length - end;
    // An empty chunk is yielded too, so that the reader can check the new count of zeros.
    yield chunk.subarray(0, end);
  }
}
