/** A filter yields its output once it has gathered about this many bytes. */
export const OUTPUT_CHUNK_SIZE = 256 * 1024;

// Up to this many bytes, a loop is faster than a call to Buffer.copy.
const SHORT_COPY = 24;
const MIB = 1024 * 1024;

/** A reusable buffer that grows as bytes are added. */
export class ByteBuilder {
  bytes: Buffer = Buffer.allocUnsafeSlow(1024);
  length = 0;

  /** Makes room for `extra` more bytes, and returns the buffer to write them into. */
  reserve(extra: number): Buffer {
    const needed = this.length + extra;
    if (needed > this.bytes.length) {
      // A large buffer grows in one big step, because untouched pages cost nothing, whereas each
      // outgrown copy takes memory until it is collected.
      const size = needed < MIB ? needed * 2 : Math.max(needed * 2, 65 * MIB);
      const larger = Buffer.allocUnsafeSlow(size);
      this.bytes.copy(larger, 0, 0, this.length);
      this.bytes = larger;
    }
    return this.bytes;
  }

  append(source: Buffer, start = 0, end = source.length): void {
    const bytes = this.reserve(end - start);
    if (end - start > SHORT_COPY) this.length += source.copy(bytes, this.length, start, end);
    else for (let at = start; at < end; at++) bytes[this.length++] = source[at]!;
  }

  appendText(text: string): void {
    this.length += this.reserve(text.length * 3).write(text, this.length);
  }

  appendLatin1(text: string): void {
    this.length += this.reserve(text.length).write(text, this.length, 'latin1');
  }

  /** Removes the first `count` bytes, and moves the rest to the front. */
  discard(count: number): void {
    this.bytes.copyWithin(0, count, this.length);
    this.length -= count;
  }

  /** Empties the builder. What it returns is valid until the next byte is added. */
  take(): Buffer {
    const taken = this.bytes.subarray(0, this.length);
    this.length = 0;
    return taken;
  }
}
