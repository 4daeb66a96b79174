// The one harness for filters: any bytes, cut anywhere, give what a plain reference gives.
import fc from 'fast-check';
import { bytesOf } from '../../src/filters/filter';

// Each new arena brings on a full garbage collection, and these tests make thousands of filters.
const LEAST_PAGES = 8192;
WebAssembly.Memory = class extends WebAssembly.Memory {
  constructor({ initial, ...rest }) {
    const pages = Math.max(initial, LEAST_PAGES);
    super({ ...rest, initial: pages, maximum: pages });
  }
};

export const SEED = { seed: 20261221, numRuns: 300 };

export const originAt = (milliseconds = 0, stream = 'stdin') => ({
  stream,
  time: {
    sinceEpoch: BigInt(milliseconds) * 1_000_000n,
    sinceStart: BigInt(milliseconds) * 1_000_000n,
  },
});

/** Strings of bytes, mostly from the given fragments. */
export function bytesFrom(...fragments) {
  const anyByte = fc.integer({ min: 0, max: 255 }).map((byte) => String.fromCharCode(byte));
  const fragment = fc.oneof(
    {
      weight: 9,
      arbitrary: fc.constantFrom('\n', 'a', 'some longer text of a line', ...fragments),
    },
    { weight: 1, arbitrary: anyByte },
  );
  return fc.array(fragment, { maxLength: 60, size: 'max' }).map((parts) => parts.join(''));
}

export const cutSizes = fc.array(
  fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 300 })),
  {
    minLength: 1,
  },
);

export function cut(text, sizes) {
  const chunks = [];
  for (let at = 0; at < text.length; at += chunks.at(-1).length) {
    chunks.push(text.slice(at, at + sizes[chunks.length % sizes.length]));
  }
  return chunks;
}

/** Runs a filter over chunks, each a string of bytes or a pair of that and its origin. */
export function drive(step, chunks, { maxLine = 1 << 26 } = {}) {
  const result = { output: '', notices: [], largestChunk: 0 };
  const note = (subject, reason) => result.notices.push(`${subject}: ${reason}`);
  const filter = step.create({ maxLine, notices: { warn: note, complain: note } });
  const take = (pieces) => {
    for (const piece of pieces) {
      const bytes = bytesOf(piece);
      result.output += bytes.toString('latin1');
      result.largestChunk = Math.max(result.largestChunk, bytes.length);
    }
  };
  try {
    for (const chunk of chunks) {
      const [text, origin = originAt()] = [chunk].flat();
      const lent = Buffer.from(text, 'latin1');
      take(filter.step(lent, origin));
      if (lent.toString('latin1') !== text) throw new Error('the filter changed its input');
      // A filter that kept the buffer instead of a copy now shows it.
      lent.fill('#');
    }
    result.beforeEnd = result.output;
    take(filter.end?.(originAt()) ?? []);
  } catch (error) {
    result.error = error.message;
  }
  return result;
}

export function expectLikeReference(step, reference, inputs, context) {
  const agrees = (input, sizes) => {
    const { output, error } = drive(step, cut(input, sizes), context);
    const expected = reference(input);
    expect({ output, error }).toEqual(
      typeof expected === 'string' ? { output: expected } : expected,
    );
  };
  fc.assert(fc.property(inputs, cutSizes, agrees), SEED);
}

/** A fixed case, whole and cut at every size up to 5. */
export function expectAtEveryCut(step, input, expected) {
  for (const size of [1, 2, 3, 4, 5, input.length]) {
    expect(drive(step, cut(input, [size]))).toMatchObject({ output: expected });
  }
}

/** The lines of a text, each with its newline if it has one. */
export const linesOf = (text) => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

export const splitLineEnd = (line) => /^(.*?)(\r?\n|)$/s.exec(line).slice(1);
export const utf8 = (text) => Buffer.from(text).toString('latin1');
