import { ByteBuilder } from './byte-builder';
import { CR, LF } from './filter';
import type { Origin, FilterOutput } from './filter';

/** Takes one or more whole lines. Only the input's last line may lack its newline. */
export type LineHandler<Out extends FilterOutput = Buffer> = (
  lines: Buffer,
  origin: Origin,
) => Iterable<Out>;

interface LineAssembler<Out> {
  step(chunk: Buffer, origin: Origin): Iterable<Out>;
  end(origin: Origin): Iterable<Out>;
}

/** A filter that holds a partial line until the rest of it has come. */
export function wholeLines<Out extends FilterOutput>(
  maxLine: number,
  handle: LineHandler<Out>,
): LineAssembler<Out> {
  const held = new ByteBuilder();
  const hold = (bytes: Buffer, textLength: number): void => {
    if (held.length + textLength > maxLine) throw lineTooLong(maxLine);
    held.append(bytes);
  };
  return {
    *step(chunk, origin) {
      const linesEnd = chunk.lastIndexOf(LF) + 1;
      let start = 0;
      if (held.length > 0 && linesEnd > 0) {
        start = chunk.indexOf(LF) + 1;
        hold(chunk.subarray(0, start), start - 1);
        yield* handle(held.take(), origin);
      }
      const fitting = endOfFittingLines(chunk, start, linesEnd, maxLine);
      if (fitting > start) yield* handle(chunk.subarray(start, fitting), origin);
      if (fitting < linesEnd) throw lineTooLong(maxLine);
      hold(chunk.subarray(linesEnd), chunk.length - linesEnd);
    },
    end: (origin) => (held.length > 0 ? handle(held.take(), origin) : []),
  };
}

export function lineTooLong(maxLine: number): Error {
  return new Error(`a line is longer than --max-line (${maxLine} bytes)`);
}

/** For the line at `start`, returns the offsets before and after its LF or CRLF. */
export function lineAt(lines: Buffer, start: number): { textEnd: number; end: number } {
  const newline = lines.indexOf(LF, start);
  if (newline === -1) return { textEnd: lines.length, end: lines.length };
  const isCrlf = newline > start && lines[newline - 1] === CR;
  return { textEnd: isCrlf ? newline - 1 : newline, end: newline + 1 };
}

/** Returns the start of the first line that is longer than `maxLine`, or else `end`. */
function endOfFittingLines(chunk: Buffer, start: number, end: number, maxLine: number): number {
  while (end - start > maxLine + 1) {
    const newline = chunk.lastIndexOf(LF, start + maxLine);
    if (newline < start) return start;
    start = newline + 1;
  }
  return end;
}
