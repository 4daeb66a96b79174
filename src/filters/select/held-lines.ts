import type { Origin } from '../../text/events';
import { lineAt } from '../../text/lines';

const NOTHING = Buffer.alloc(0);

/** The approximate memory that a held group of lines takes in addition to its bytes. */
export const GROUP_OVERHEAD_BYTES = 256;

/** Lines that arrived together. */
interface HeldGroup {
  bytes: Buffer;
  count: number;
  readonly origin: Origin;
}

/** The latest lines, each with the time of its arrival. */
export class HeldLines {
  /** The memory in use, in bytes. */
  size = 0;
  private groups: HeldGroup[] = [];
  /** The index of the oldest group in use. Shifting a long array would copy it each time. */
  private first = 0;
  private count = 0;
  private hasOverflowed = false;

  constructor(private readonly maxBytes: number) {}

  add(lines: Buffer, count: number, origin: Origin): void {
    this.groups.push({ bytes: Buffer.from(lines), count, origin });
    this.count += count;
    this.size += lines.length + GROUP_OVERHEAD_BYTES;
  }

  /** Keeps the last `maxLines` lines, or as many as fit, and returns whether it dropped any. */
  keepLast(maxLines: number): boolean {
    const before = this.count;
    while (this.count > maxLines || this.size > this.maxBytes) {
      this.hasOverflowed = this.count <= maxLines;
      this.dropOldest();
    }
    if (this.first * 2 > this.groups.length) {
      this.groups = this.groups.slice(this.first);
      this.first = 0;
    }
    return this.count < before;
  }

  /** Whether some of the last `wanted` lines were dropped for lack of room. */
  lacksLines(wanted: number): boolean {
    return this.hasOverflowed && this.count < wanted;
  }

  /** Drops every line for lack of room, and returns whether any is now missing. */
  dropAll(): boolean {
    const lacksLines = this.hasOverflowed || this.count > 0;
    this.take();
    return (this.hasOverflowed = lacksLines);
  }

  take(): HeldGroup[] {
    const taken = this.groups.splice(0).slice(this.first);
    this.first = this.count = this.size = 0;
    this.hasOverflowed = false;
    return taken;
  }

  private dropOldest(): void {
    const group = this.groups[this.first]!;
    const { end } = lineAt(group.bytes, 0);
    this.size -= end;
    this.count--;
    if (--group.count > 0) {
      group.bytes = group.bytes.subarray(end);
    } else {
      group.bytes = NOTHING;
      this.size -= GROUP_OVERHEAD_BYTES;
      this.first++;
    }
  }
}
