// The one harness for filters: any bytes, cut anywhere, give what a plain reference gives.
import fc from 'fast-check';
import { LineCount } from '../../src/pipeline/graph/format-processor';
import { processorOf } from '../../src/pipeline/graph/graph';
import { DeclaredSecrets } from '../../src/search/secrets/declared-secrets';
import { textEvent } from '../../src/text/events';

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

/**
 * Runs one step, or several in a row, with no graph and no timers. Each call returns the events that
 * come out of the last step, which are valid until the next is requested.
 */
export function runner(steps, context = {}) {
  const defaults = {
    maxLine: 1 << 26,
    isTimed: true,
    run: {},
    mask: (text) => text,
    declared: new DeclaredSecrets(),
  };
  const processors = [steps]
    .flat()
    .map((step) => processorOf(step, { ...defaults, consoleCount: new LineCount(), ...context }));
  function* feed(index, outputs, origin) {
    for (const output of outputs ?? []) {
      const event = 'kind' in output ? output : textEvent(output, origin);
      if (event.bytes.length === 0 && event.kind !== 'gap') continue;
      if (index === processors.length) yield event;
      else yield* feed(index + 1, processors[index].write(event), event.origin);
    }
  }
  function* callEach(method, origin) {
    for (const [index, processor] of processors.entries()) {
      yield* feed(index + 1, processor[method]?.(origin), origin);
    }
  }
  return {
    step: (input, origin) => feed(0, [input], origin),
    tick: (now) => callEach('tick', now),
    end: (origin) => callEach('end', origin),
    get due() {
      return processors.map(({ due }) => due).find((due) => due !== undefined);
    },
  };
}

/** Runs steps over chunks, each a string of bytes or a list of that, its origin and more of its event. */
export function drive(steps, chunks, context = {}) {
  const result = { output: '', notices: [], largestChunk: 0 };
  const note = (subject, reason) => result.notices.push(`${subject}: ${reason}`);
  const running = runner(steps, { notices: { warn: note, complain: note }, ...context });
  const take = (events) => {
    for (const { bytes } of events) {
      result.output += bytes.toString('latin1');
      result.largestChunk = Math.max(result.largestChunk, bytes.length);
    }
  };
  try {
    for (const chunk of chunks) {
      const [text, origin = originAt(), event] = [chunk].flat();
      const lent = Buffer.from(text, 'latin1');
      take(running.step({ ...textEvent(lent, origin), ...event }, origin));
      if (lent.toString('latin1') !== text) throw new Error('the filter changed its input');
      // A filter that kept the buffer instead of a copy now shows it.
      lent.fill('#');
    }
    result.beforeEnd = result.output;
    const [last = '\n', origin] = [chunks.at(-1)].flat();
    take(running.end((!last.endsWith('\n') && origin) || originAt()));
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
