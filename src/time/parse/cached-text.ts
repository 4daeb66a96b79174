const MAX_SIZE = 64;
const WORD_SIZE = 4;

/** Remembers a short text, and tells quickly whether the same bytes stand somewhere else. */
export class CachedText {
  /** This is 0 while nothing is remembered. */
  size = 0;
  /** The last word overlaps the one before it, unless the size is a multiple of four. */
  private readonly words = new Int32Array(MAX_SIZE / WORD_SIZE);
  private viewed: Buffer | undefined;
  private view: DataView = new DataView(this.words.buffer);

  /** Forgets the last text, and keeps this one unless it is very short or long. */
  remember(bytes: Buffer, start: number, end: number): void {
    const size = end - start;
    this.size = size >= WORD_SIZE && size <= MAX_SIZE ? size : 0;
    for (let offset = 0; offset < this.size; offset += WORD_SIZE) {
      this.words[offset >> 2] = bytes.readInt32LE(start + Math.min(offset, size - WORD_SIZE));
    }
  }

  isAt(bytes: Buffer, at: number, end: number): boolean {
    const { size, words } = this;
    if (size === 0 || at + size > end) return false;
    if (bytes !== this.viewed) {
      this.viewed = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    const { view } = this;
    const last = size - WORD_SIZE;
    let offset = 0;
    for (; offset < last; offset += WORD_SIZE) {
      if (view.getInt32(at + offset, true) !== words[offset >> 2]) return false;
    }
    return view.getInt32(at + last, true) === words[offset >> 2];
  }
}
