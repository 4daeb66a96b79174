// Describes lines by their offsets, in bytes or in decoded text.
import { CR, LF } from './lines';

/** One or more whole lines of a buffer, with their line ends. */
export type LineRange = readonly [start: number, end: number];

/** Returns what the ranges, which must be in order, leave of `length` bytes. */
export function complement(ranges: readonly LineRange[], length: number): LineRange[] {
  const others: LineRange[] = [];
  let from = 0;
  for (const [start, end] of ranges) {
    if (start > from) others.push([from, start]);
    from = end;
  }
  if (from < length) others.push([from, length]);
  return others;
}

/** Returns the start of the line that ends at `end`. */
export function lineBefore(lines: Buffer, end: number): number {
  return end < 2 ? 0 : lines.lastIndexOf(LF, end - 2) + 1;
}

/** Returns the line from `start` to `end`, without its LF or CRLF. */
export function lineText(text: string, start: number, end: number): string {
  if (text.charCodeAt(end - 1) !== LF) return text.slice(start, end);
  return text.slice(start, text.charCodeAt(end - 2) === CR ? end - 2 : end - 1);
}
