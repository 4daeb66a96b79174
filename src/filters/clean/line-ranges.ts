import { ByteBuilder } from '../byte-builder';
import { decodeLossless } from '../lossless-text';
import type { LineRange } from '../search/candidates';
import { lineAt } from '../whole-lines';
import type { ContextWriter } from './context';

export function* linesWhere(lines: Buffer, isKept: (text: string) => boolean): Iterable<LineRange> {
  for (let start = 0; start < lines.length;) {
    const { textEnd, end } = lineAt(lines, start);
    if (isKept(decodeLossless(lines.subarray(start, textEnd)))) yield [start, end];
    start = end;
  }
}

export function* complement(ranges: readonly LineRange[], length: number): Iterable<LineRange> {
  let from = 0;
  for (const [start, end] of ranges) {
    if (start > from) yield [from, start];
    from = end;
  }
  if (from < length) yield [from, length];
}

/** Writes the selected ranges with no context. */
export function rangeCopier(): ContextWriter {
  const out = new ByteBuilder();
  return (lines, ranges) => {
    for (const [start, end] of ranges) out.append(lines, start, end);
    return [out.take()];
  };
}
