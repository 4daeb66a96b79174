import { allocateCountable } from './count-lines';

/** A ring buffer. It restarts at offset 0 when it empties, so a short queue touches few pages. */
export class ByteRing {
  length = 0;
  private start = 0;
  private memory: Buffer | undefined;

  constructor(private readonly capacity: number) {}

  /** The content, oldest first. These views are valid until the next `push`. */
  get parts(): Buffer[] {
    const { memory, start, length, capacity } = this;
    if (!memory) return [];
    const wrapped = Math.max(start + length - capacity, 0);
    return [memory.subarray(start, start + length - wrapped), memory.subarray(0, wrapped)];
  }

  /** The caller must make sure that the bytes fit. */
  push(bytes: Buffer): void {
    if (bytes.length === 0) return;
    this.memory ??= allocateCountable(this.capacity);
    const copied = bytes.copy(this.memory, (this.start + this.length) % this.capacity);
    bytes.copy(this.memory, 0, copied);
    this.length += bytes.length;
  }

  discard(count: number): void {
    this.length -= count;
    this.start = this.length === 0 ? 0 : (this.start + count) % this.capacity;
  }
}
