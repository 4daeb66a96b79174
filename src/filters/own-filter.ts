// Runs a filter that the user wrote. It gets copies of the bytes, so it may keep or change them.
import { ByteBuilder } from '../text/byte-builder';
import { toBuffer } from '../text/encodings';
import { lineAt } from '../text/lines';
import type { Filter, FilterContext } from './filter';
import { wholeLines } from './whole-lines';
import type { LineHandler } from './whole-lines';

type Result = Uint8Array | string | undefined | null | void;

/** This is the library's `ChunkFilter` or `LineFilter`. */
export type UserFilter = ({ chunk(bytes: Buffer): Result } | { line(bytes: Buffer): Result }) & {
  end?(): Result;
};

export function ownFilter(
  { filter }: { readonly filter: UserFilter },
  { maxLine }: FilterContext,
): Filter {
  const input: Filter =
    'chunk' in filter
      ? { step: (chunk) => chunksOf(filter.chunk(Buffer.from(chunk))) }
      : wholeLines(
          maxLine,
          eachLine((line) => filter.line(line)),
        );
  return {
    step: (chunk, origin) => input.step(chunk, origin),
    flush: (origin) => input.flush?.(origin) ?? [],
    *end(origin) {
      yield* input.end?.(origin) ?? [];
      yield* chunksOf(filter.end?.());
    },
  };
}

function eachLine(edit: (line: Buffer) => Result): LineHandler {
  const out = new ByteBuilder();
  return function* (lines) {
    try {
      for (let start = 0; start < lines.length;) {
        const { textEnd, end } = lineAt(lines, start);
        for (const text of chunksOf(edit(Buffer.from(lines.subarray(start, textEnd))))) {
          out.append(text);
          out.append(lines, textEnd, end);
        }
        start = end;
      }
    } finally {
      // If the user's filter throws, the lines before that one are still written.
      yield out.take();
    }
  };
}

function chunksOf(result: Result): Buffer[] {
  return result === undefined || result === null ? [] : [toBuffer(result)];
}
