import { ByteBuilder } from '../byte-builder';
import { LF } from '../filter';
import type { FilterContext, Origin, FilterOutput } from '../filter';
import type { Run } from '../search/candidates';
import { lineAt } from '../whole-lines';

/** Takes whole lines, and the runs among them that are selected. */
type Surround = (lines: Buffer, runs: Iterable<Run>, origin: Origin) => Iterable<FilterOutput>;

const SEPARATOR = Buffer.from('--\n');
const NOTHING = Buffer.alloc(0);

/** The most that waits as leading context, unless `--max-line` is more. */
const MOST_HELD = 64 * 1024 * 1024;
/** Roughly what a held block costs beyond its bytes. */
const BLOCK_COST = 256;

/** As `grep -C`. Only lines that may yet lead up to a selected one are held. */
export function withContext(reach: number, { maxLine, notices }: FilterContext): Surround {
  const held = new HeldLines(Math.max(MOST_HELD, maxLine + 1 + BLOCK_COST));
  const out = new ByteBuilder();
  let owed = 0;
  let hasWritten = false;
  let hasSkipped = false;

  /** Passes the trailing context that is owed, and returns where it ends. */
  const trail = (lines: Buffer, start: number, end: number): number => {
    let at = start;
    for (; owed > 0 && at < end; owed--) at = lineAt(lines, at).end;
    out.append(lines, start, at);
    return at;
  };

  return function* (lines, runs, origin) {
    let done = 0;
    for (const [start, end] of runs) {
      done = trail(lines, done, start);
      const lead = lastLines(lines, done, start, reach);
      hasSkipped = held.keepLast(reach - lead.count) || hasSkipped || lead.start > done;
      const separates = hasSkipped && hasWritten;
      if (held.lacksLines(reach - lead.count)) {
        notices.warn('--context', 'too much to hold, so some is left out; raise --max-line');
      }
      // Only the first run of a chunk can have any, so `out` is empty.
      const earlier = held.take();
      if (separates && earlier[0]) yield { bytes: SEPARATOR, origin: earlier[0].origin };
      else if (separates) out.append(SEPARATOR);
      yield* earlier;
      out.append(lines, lead.start, end);
      [done, owed, hasWritten, hasSkipped] = [end, reach, true, false];
    }
    done = trail(lines, done, lines.length);
    if (out.length > 0) yield out.take();
    const { start, count } = lastLines(lines, done, lines.length, reach);
    if (count > 0) held.add(lines.subarray(start), count, origin);
    hasSkipped = held.keepLast(reach) || hasSkipped || start > done;
  };
}

/** Where the last `most` lines between `floor` and `end` start, and how many there are. */
function lastLines(
  lines: Buffer,
  floor: number,
  end: number,
  most: number,
): { start: number; count: number } {
  let [start, count] = [end, 0];
  for (; count < most && start > floor; count++) {
    start = start < 2 ? 0 : lines.lastIndexOf(LF, start - 2) + 1;
  }
  return { start, count };
}

/** Lines that arrived together. */
interface Block {
  bytes: Buffer;
  count: number;
  readonly origin: Origin;
}

/** The latest lines, each with the time of its arrival. */
class HeldLines {
  private blocks: Block[] = [];
  /** Those before it are dropped. Shifting a long array would copy it each time. */
  private first = 0;
  private count = 0;
  private size = 0;
  private hasOverflowed = false;

  constructor(private readonly mostBytes: number) {}

  add(lines: Buffer, count: number, origin: Origin): void {
    this.blocks.push({ bytes: Buffer.from(lines), count, origin });
    this.count += count;
    this.size += lines.length + BLOCK_COST;
  }

  /** Drops all but the last `most` lines, or as many as fit, and tells whether any went. */
  keepLast(most: number): boolean {
    const before = this.count;
    while (this.count > most || this.size > this.mostBytes) {
      this.hasOverflowed = this.count <= most;
      this.dropOldest();
    }
    if (this.first * 2 > this.blocks.length) {
      this.blocks = this.blocks.slice(this.first);
      this.first = 0;
    }
    return this.count < before;
  }

  /** Whether some of the last `wanted` lines were dropped for lack of room. */
  lacksLines(wanted: number): boolean {
    return this.hasOverflowed && this.count < wanted;
  }

  take(): Block[] {
    const taken = this.blocks.splice(0).slice(this.first);
    this.first = this.count = this.size = 0;
    this.hasOverflowed = false;
    return taken;
  }

  private dropOldest(): void {
    const block = this.blocks[this.first]!;
    const { end } = lineAt(block.bytes, 0);
    this.size -= end;
    this.count--;
    if (--block.count > 0) {
      block.bytes = block.bytes.subarray(end);
    } else {
      block.bytes = NOTHING;
      this.size -= BLOCK_COST;
      this.first++;
    }
  }
}
