import { lineAt } from '../text/lines';
import { decodeLossless } from '../text/lossless-text';
import type { LineRange } from './candidates';

/** The plain search, which decodes every line and tests its text. */
export function* linesWhere(lines: Buffer, isKept: (text: string) => boolean): Iterable<LineRange> {
  for (let start = 0; start < lines.length;) {
    const { textEnd, end } = lineAt(lines, start);
    if (isKept(decodeLossless(lines.subarray(start, textEnd)))) yield [start, end];
    start = end;
  }
}
