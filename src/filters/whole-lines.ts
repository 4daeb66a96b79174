import { ByteBuilder } from '../text/byte-builder';
import type { Origin } from '../text/events';
import { LF } from '../text/lines';

/** Takes one or more whole lines. Only the input's last line may lack its newline. */
export type LineHandler<Out = Buffer> = (lines: Buffer, origin: Origin) => Iterable<Out>;

export interface LineAssembler<Out> {
  step(chunk: Buffer, origin: Origin): Iterable<Out>;
  end(origin: Origin): Iterable<Out>;
  flush(origin: Origin): Iterable<Out>;
}

/** A filter that holds a partial line until the rest of it has come. */
export function wholeLines<Out>(maxLine: number, handle: LineHandler<Out>): LineAssembler<Out> {
  const held = new ByteBuilder();
  const hold = (bytes: Buffer, textLength: number): void => {
    if (held.length + textLength > maxLine) throw lineTooLong(maxLine);
    held.append(bytes);
  };
  const end = (origin: Origin): Iterable<Out> =>
    held.length > 0 ? handle(held.take(), origin) : [];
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
      if (linesEnd < chunk.length) hold(chunk.subarray(linesEnd), chunk.length - linesEnd);
    },
    end,
    flush: end,
  };
}

export function lineTooLong(maxLine: number): Error {
  return new Error(`a line is longer than --max-line (${maxLine} bytes)`);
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
