import { ByteBuilder } from '../byte-builder';
import { LF } from '../filter';
import type { FilterContext, Origin, FilterOutput } from '../filter';
import type { LineRange } from '../search/candidates';
import { lineAt } from '../whole-lines';

/** Takes whole lines and the selected ranges among them, and yields those with their context. */
export type ContextWriter = (
  lines: Buffer,
  ranges: Iterable<LineRange>,
  origin: Origin,
) => Iterable<FilterOutput>;

const SEPARATOR = Buffer.from('--\n');
const NOTHING = Buffer.alloc(0);

/** The limit on lines held as leading context. A larger `--max-line` raises it. */
const MAX_HELD_BYTES = 64 * 1024 * 1024;
/** The approximate memory that a held group of lines takes in addition to its bytes. */
const GROUP_OVERHEAD_BYTES = 256;

/** Adds context like `grep -B` and `-A`. It holds only lines that may still become leading context. */
export function withContext(
  before: number,
  after: number,
  { maxLine, notices }: FilterContext,
): ContextWriter {
  const held = new HeldLines(Math.max(MAX_HELD_BYTES, maxLine + 1 + GROUP_OVERHEAD_BYTES));
  const out = new ByteBuilder();
  let trailingLeft = 0;
  let hasWritten = false;
  let hasSkipped = false;

  /** Writes the trailing context that is still due, and returns the offset at which it ends. */
  const writeTrailing = (lines: Buffer, start: number, end: number): number => {
    let at = start;
    for (; trailingLeft > 0 && at < end; trailingLeft--) at = lineAt(lines, at).end;
    out.append(lines, start, at);
    return at;
  };

  return function* (lines, ranges, origin) {
    let done = 0;
    for (const [start, end] of ranges) {
      done = writeTrailing(lines, done, start);
      const leading = lastLines(lines, done, start, before);
      hasSkipped = held.keepLast(before - leading.count) || hasSkipped || leading.start > done;
      const separates = hasSkipped && hasWritten;
      if (held.lacksLines(before - leading.count)) {
        notices.warn('--context', 'too much to hold, so some is left out; raise --max-line');
      }
      // Held lines can only precede the first range of a chunk, so `out` is still empty then.
      const earlier = held.take();
      if (separates && earlier[0]) yield { bytes: SEPARATOR, origin: earlier[0].origin };
      else if (separates) out.append(SEPARATOR);
      yield* earlier;
      out.append(lines, leading.start, end);
      [done, trailingLeft, hasWritten, hasSkipped] = [end, after, true, false];
    }
    done = writeTrailing(lines, done, lines.length);
    if (out.length > 0) yield out.take();
    const { start, count } = lastLines(lines, done, lines.length, before);
    if (count > 0) held.add(lines.subarray(start), count, origin);
    hasSkipped = held.keepLast(before) || hasSkipped || start > done;
  };
}

/** Finds the start and the number of the last lines, at most `maxLines`, in a range. */
function lastLines(
  lines: Buffer,
  floor: number,
  end: number,
  maxLines: number,
): { start: number; count: number } {
  let [start, count] = [end, 0];
  for (; count < maxLines && start > floor; count++) {
    start = start < 2 ? 0 : lines.lastIndexOf(LF, start - 2) + 1;
  }
  return { start, count };
}

/** Lines that arrived together. */
interface LineGroup {
  bytes: Buffer;
  count: number;
  readonly origin: Origin;
}

/** The latest lines, each with the time of its arrival. */
class HeldLines {
  private groups: LineGroup[] = [];
  /** The index of the oldest group in use. Shifting a long array would copy it each time. */
  private first = 0;
  private count = 0;
  private size = 0;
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

  take(): LineGroup[] {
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
