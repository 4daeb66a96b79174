import { plainTextOf } from '../../search/plain-text';
import { LF, lineAt } from '../../text/lines';
import { decodeLossless } from '../../text/lossless-text';
import { isOrdinaryFrame, mayEndInLineNumber, ordinaryKind } from './ordinary-lines';
import { continuesTrace, MAX_INSPECTED_BYTES } from './stack-traces';

/** Finds where records start and end in whole lines. Every offset is the start of a line. */
export class RecordBoundaries {
  constructor(
    private readonly startPattern: RegExp | undefined,
    private readonly ignoresEscapes = false,
  ) {}

  /** Whether the line at `at` joins the one that ends at `earlierEnd` in `earlier`. */
  continues(lines: Buffer, at: number, earlier = lines, earlierEnd = at): boolean {
    if (this.startPattern) {
      const line = lines.subarray(at, lineAt(lines, at).textEnd);
      return !this.startPattern.test((this.ignoresEscapes ? plainTextOf : decodeLossless)(line));
    }
    const kind = ordinaryKind(lines, at);
    if (kind === 'entry' || (kind && !mayEndInLineNumber(earlier, earlierEnd))) return false;
    if (isOrdinaryFrame(lines, at)) return true;
    const previous = lineBefore(earlier, earlierEnd);
    if (kind && ordinaryKind(earlier, previous)) return false;
    return continuesTrace(headOf(lines, at), headOf(earlier, previous));
  }

  /** Returns the start of the record with the line at `at`. A record starts at `floor`. */
  startOf(lines: Buffer, at: number, floor: number): number {
    while (at > floor && this.continues(lines, at)) at = lineBefore(lines, at);
    return at;
  }

  /** Returns the end of the record with the line that ends at `at`. */
  endOf(lines: Buffer, at: number): number {
    while (at < lines.length && this.continues(lines, at)) at = lineAt(lines, at).end;
    return at;
  }
}

/** Returns the start of the line that ends at `end`. */
export function lineBefore(lines: Buffer, end: number): number {
  return end < 2 ? 0 : lines.lastIndexOf(LF, end - 2) + 1;
}

function headOf(lines: Buffer, at: number): string {
  const end = Math.min(lineAt(lines, at).textEnd, at + MAX_INSPECTED_BYTES);
  return lines.toString('latin1', at, end);
}
