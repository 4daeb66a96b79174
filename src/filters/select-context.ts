// Writes selected lines with the lines around them, for `--context`. Trailing context is counted
// down as it is written. Leading context that may lie in an earlier chunk is held, for each FILE.
import { ByteBuilder } from '../text/byte-builder';
import { textEvent } from '../text/events';
import type { FileOrigin, Origin } from '../text/events';
import { lineBefore } from '../text/line-ranges';
import type { LineRange } from '../text/line-ranges';
import { lineAt, NO_BYTES } from '../text/lines';
import type { FilterContext, FilterOutput } from './filter';

/** Takes whole lines and the selected ranges among them, and yields those with their context. */
type ContextWriter = (
  lines: Buffer,
  ranges: Iterable<LineRange>,
  origin: Origin,
) => Iterable<FilterOutput>;

const SEPARATOR = Buffer.from('--\n');

/** The limit on lines held as leading context. A larger `--max-line` raises it. */
const MAX_HELD_BYTES = 64 * 1024 * 1024;

/**
 * Adds context like `grep -B` and `-A`, from the match's own FILE if FILEs are kept apart. It holds
 * only lines that may still become leading context.
 */
export function withContext(
  {
    before = 0,
    after = 0,
    separatesFiles = false,
  }: { before?: number; after?: number; separatesFiles?: boolean },
  { maxLine, notices }: FilterContext,
): ContextWriter {
  const files = new FileStates(Math.max(MAX_HELD_BYTES, maxLine + 1 + GROUP_OVERHEAD_BYTES));
  const out = new ByteBuilder();
  let lastWritten: FileState | undefined;

  /** Starts a run of output, and returns whether a separator must come before it. */
  const startRun = (file: FileState): boolean => {
    const separates = lastWritten !== undefined && (file.hasSkipped || lastWritten !== file);
    lastWritten = file;
    file.hasSkipped = false;
    return separates;
  };

  /** Writes the trailing context that is still due, and returns the offset at which it ends. */
  const writeTrailing = (file: FileState, lines: Buffer, start: number, end: number): number => {
    let at = start;
    for (; file.trailingLeft > 0 && at < end; file.trailingLeft--) at = lineAt(lines, at).end;
    if (at > start && startRun(file)) out.append(SEPARATOR);
    out.append(lines, start, at);
    return at;
  };

  return function* (lines, ranges, origin) {
    const file = files.switchTo(separatesFiles ? origin.file?.operand : undefined);
    const { held } = file;
    let done = 0;
    for (const [start, end] of ranges) {
      done = writeTrailing(file, lines, done, start);
      const leading = lastLines(lines, done, start, before);
      if (held.keepLast(before - leading.count) || leading.start > done) file.hasSkipped = true;
      const separates = startRun(file);
      if (held.lacksLines(before - leading.count)) {
        notices.warn('--context', 'too much to hold, so some is left out; raise --max-line');
      }
      // Held lines can only precede the first range of a chunk, so `out` is still empty then.
      const earlier = held.take();
      if (separates && earlier[0]) yield textEvent(SEPARATOR, earlier[0].origin);
      else if (separates) out.append(SEPARATOR);
      for (const group of earlier) yield textEvent(group.bytes, group.origin);
      out.append(lines, leading.start, end);
      done = end;
      file.trailingLeft = after;
    }
    done = writeTrailing(file, lines, done, lines.length);
    if (out.length > 0) yield out.take();
    const { start, count } = lastLines(lines, done, lines.length, before);
    if (count > 0) held.add(lines.subarray(start), count, origin);
    if (held.keepLast(before) || start > done) file.hasSkipped = true;
  };
}

interface FileState {
  readonly held: HeldLines;
  trailingLeft: number;
  /** Whether a line was left out since this FILE's last output. */
  hasSkipped: boolean;
}

/** Keeps each FILE's state while others are read, since followed or merged FILEs take turns. */
class FileStates {
  private readonly states = new Map<FileOrigin['operand'] | undefined, FileState>();
  private current: FileState | undefined;
  /** The FILEs other than the current one, least recently read first. They share one limit. */
  private readonly waiting = new Set<FileState>();
  private waitingBytes = 0;

  constructor(private readonly maxBytes: number) {}

  switchTo(operand: FileOrigin['operand'] | undefined): FileState {
    let state = this.states.get(operand);
    if (state && state === this.current) return state;
    state ??= { held: new HeldLines(this.maxBytes), trailingLeft: 0, hasSkipped: false };
    this.states.set(operand, state);
    if (this.waiting.delete(state)) this.waitingBytes -= state.held.size;
    if (this.current) this.addWaiting(this.current);
    return (this.current = state);
  }

  private addWaiting(state: FileState): void {
    this.waiting.add(state);
    this.waitingBytes += state.held.size;
    for (const oldest of this.waiting) {
      if (this.waitingBytes <= this.maxBytes) return;
      this.waiting.delete(oldest);
      this.waitingBytes -= oldest.held.size;
      if (oldest.held.dropAll()) oldest.hasSkipped = true;
    }
  }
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
    start = lineBefore(lines, start);
  }
  return { start, count };
}

/** The approximate memory that a held group of lines takes in addition to its bytes. */
const GROUP_OVERHEAD_BYTES = 256;

/** Lines that arrived together. */
interface HeldGroup {
  bytes: Buffer;
  count: number;
  readonly origin: Origin;
}

/** The latest lines, each with the time of its arrival. */
class HeldLines {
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
      group.bytes = NO_BYTES;
      this.size -= GROUP_OVERHEAD_BYTES;
      this.first++;
    }
  }
}
