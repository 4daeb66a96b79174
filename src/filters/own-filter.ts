// Runs a filter that the user wrote. It gets copies of the bytes, so it may keep or change them.
import { reasonOf } from '../system/errors';
import { ByteBuilder } from '../text/byte-builder';
import { toBuffer } from '../text/encodings';
import { CR, LF } from '../text/lines';
import type { Filter, FilterContext, FilterOutput } from './filter';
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

export interface ModuleSettings {
  /** The FILE of `--filter`, for messages. */
  readonly name: string;
  readonly create: () => UserFilter;
  /** Outputs share a filter only if this is the same. */
  readonly instance: number;
}

/** Runs the filter of `--filter`, and names its file in any error. */
export function moduleFilter({ name, create }: ModuleSettings, context: FilterContext): Filter {
  let filter: Filter | undefined;
  function* named(call: (filter: Filter) => Iterable<FilterOutput> | undefined): Outputs {
    try {
      yield* call((filter ??= ownFilter({ filter: create() }, context))) ?? [];
    } catch (error) {
      throw new Error(`${name}: ${reasonOf(error)}`, { cause: error });
    }
  }
  return {
    step: (chunk, origin) => named((own) => own.step(chunk, origin)),
    flush: (origin) => named((own) => own.flush?.(origin)),
    end: (origin) => named((own) => own.end?.(origin)),
  };
}

type Outputs = Iterable<FilterOutput>;

/** Lines are copied this many bytes at a time, which is all that one kept line can hold on to. */
const COPY_SIZE = 8192;

function eachLine(edit: (line: Buffer) => Result): LineHandler {
  const out = new ByteBuilder();
  const editAll = (lines: Buffer): void => {
    let [copy, copyStart] = [Buffer.alloc(0), 0];
    for (let start = 0, end; start < lines.length; start = end) {
      end = lines.indexOf(LF, start) + 1 || lines.length;
      let textEnd = lines[end - 1] === LF ? end - 1 : end;
      if (textEnd < end && textEnd > start && lines[textEnd - 1] === CR) textEnd--;
      if (end > copyStart + copy.length) {
        copy = Buffer.from(lines.subarray((copyStart = start), Math.max(end, start + COPY_SIZE)));
      }
      const text = bytesOf(edit(copy.subarray(start - copyStart, textEnd - copyStart)));
      if (!text) continue;
      out.reserve(text.length).set(text, out.length);
      out.length += text.length;
      out.append(lines, textEnd, end);
    }
  };
  return function* (lines) {
    try {
      editAll(lines);
    } finally {
      // If the user's filter throws, the lines before that one are still written.
      yield out.take();
    }
  };
}

function chunksOf(result: Result): Buffer[] {
  const bytes = bytesOf(result);
  return bytes ? [bytes] : [];
}

function bytesOf(result: unknown): Buffer | undefined {
  if (result === undefined || result === null) return undefined;
  if (Buffer.isBuffer(result)) return result;
  if (typeof result === 'string' || ArrayBuffer.isView(result)) return toBuffer(result as string);
  if (typeof (result as PromiseLike<unknown>).then !== 'function') {
    throw new TypeError(`expected a string or bytes, or nothing, and not this ${typeof result}`);
  }
  // Its rejection would otherwise end the process.
  Promise.resolve(result).catch(() => undefined);
  throw new TypeError('expected a string or bytes, and not a promise; a filter cannot be async');
}
