import type { LineRange } from '../../search/candidates';
import { ByteBuilder } from '../../text/byte-builder';
import type { ContextWriter } from './context';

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
