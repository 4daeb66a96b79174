// What must hold for every combination of options. To search further, multiply the number of cases
// and choose another seed: PROPERTY_SCALE=20 PROPERTY_SEED=1 npx jest test/e2e/properties
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { createFanOut, filters } from '../../src';
import {
  argumentsOf,
  chains,
  filtersOf,
  logs,
  maskingChains,
  redrawnSecrets,
  SECRET,
  textChains,
} from '../support/chains';
import { cut, cutSizes, SEED } from '../support/harness';
import { withoutPageTimes } from '../support/pages';
import { until, useSandbox } from '../support/sandbox';

const box = useSandbox();

const SCALE = Number(process.env.PROPERTY_SCALE ?? 1);
const seed = Number(process.env.PROPERTY_SEED ?? SEED.seed);
jest.setTimeout(60_000 * SCALE);

const COMMANDS = ['tee', 'cat', 'run'];

/** Shrinking a case that starts processes is slow, so it is cut short in time to report the case. */
function check(cases, ...property) {
  // Each test has a seed of its own, or the three commands would all get the same few cases.
  const name = Buffer.from(expect.getState().currentTestName);
  return fc.assert(fc.asyncProperty(...property), {
    seed: name.reduce((sum, byte) => sum + byte, seed),
    numRuns: cases * SCALE,
    interruptAfterTimeLimit: 15_000 * SCALE,
    markInterruptAsFailure: true,
  });
}

/** An output's bytes, unpacked, and without the times and the process id that differ in each run. */
function comparable(bytes, flags) {
  const text = flags.includes('--compress=gzip')
    ? gunzipSync(Buffer.from(bytes, 'latin1')).toString('latin1')
    : bytes;
  return withoutPageTimes(text)
    .replace(/\d{4}-\d\d-\d\dT[\d:]{8}\.\d+(Z|[+-][\d:]+)/g, 'TIME')
    .replace(/(TIME \S+ app) \d+/g, '$1 PID');
}

/** Gives the chunks to one fan-out, and returns what it wrote for each list of flags. */
async function throughLibrary(outputs, chunks) {
  const fanOut = createFanOut();
  const sinks = outputs.map((flags) => {
    const sink = [];
    fanOut.add(sink, filtersOf(flags, filters));
    return sink;
  });
  await fanOut.run(chunks.map((chunk) => Buffer.from(chunk, 'latin1')));
  return sinks.map((sink, at) => comparable(Buffer.concat(sink).toString('latin1'), outputs[at]));
}

async function succeed(result) {
  const { status, stdout, stderr } = await result;
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout;
}

/**
 * Gives the chunks to a command, and returns what it wrote for the flags. `before` and `after` are
 * the arguments of other outputs.
 */
async function throughCommand(command, flags, chunks, { before = [], after = [] } = {}) {
  // A page is named after its file, so the output is a descriptor, as nameless as the library's.
  const args = [command, ...before, '--to=fd:3', ...argumentsOf(flags), ...after];
  if (command === 'run') args.push('--', 'cat');
  const job = box.start(args, { env: { SECRET }, before: 'exec 3>result' });
  // The console has no options, so it shows that one chunk was read before the next is written.
  let written = 0;
  for (const chunk of chunks.slice(0, -1)) {
    job.stdin.write(chunk, 'latin1');
    written += chunk.length;
    await until(() => job.stdout.text.length >= written);
  }
  job.stdin.end(chunks.at(-1), 'latin1');
  expect(await succeed(job.result)).toBe(chunks.join(''));
  return comparable(box.read('result'), flags);
}

/** Outputs share the steps that they start with, so the others often start as this one does. */
const withOthers = (lists) =>
  lists.chain((flags) => {
    const starts = fc.nat(flags.length).map((length) => flags.slice(0, length));
    return fc.tuple(fc.constant(flags), fc.oneof(starts, lists), fc.oneof(starts, lists));
  });

const toFile = (name, flags) => [`--to=${name}`, ...argumentsOf(flags)];

describe('an output does not depend on the other outputs', () => {
  test('in the library', () =>
    check(60, withOthers(chains), logs, async ([flags, first, last], log) => {
      const [alone] = await throughLibrary([flags], [log]);
      const [, among] = await throughLibrary([first, flags, last], [log]);
      expect(among).toBe(alone);
    }));

  test.each(COMMANDS)('in %s', (command) =>
    check(2, withOthers(chains), logs, async ([flags, first, last], log) => {
      const others = { before: toFile('first', first), after: toFile('last', last) };
      const alone = await throughCommand(command, flags, [log]);
      expect(await throughCommand(command, flags, [log], others)).toBe(alone);
    }),
  );

  test('in cat, with several files', () => {
    const line = fc.tuple(
      fc.constantFrom('a', 'b'),
      fc.constantFrom('ERROR', 'apple\n  at f', '1'),
    );
    const named = fc
      .tuple(textChains, fc.subarray(['--with-filename']))
      .map((lists) => lists.flat());
    return check(
      4,
      fc.constantFrom(['--by-time'], ['--last=3'], ['--by-time', '--last=3'], []),
      fc.array(line, { minLength: 4 }),
      fc.subarray(['a', 'b']),
      named,
      named,
      async (reading, lines, unfinished, flags, other) => {
        for (const file of ['a', 'b']) {
          const text = [[file, 'start'], ...lines]
            .map(([name, words], at) => name === file && `2026-01-01T00:00:${10 + at}Z ${words}`)
            .filter(Boolean)
            .join('\n');
          box.write(file, unfinished.includes(file) ? text : `${text}\n`);
        }
        const args = ['cat', ...reading, 'a', 'b', ...toFile('result', flags)];
        const outputsWith = async (more) => ({
          console: await succeed(box.streamtool([...args, ...more], '', { SECRET })),
          file: box.read('result'),
        });
        expect(await outputsWith(toFile('other', other))).toEqual(await outputsWith([]));
      },
    );
  });
});

describe('an output does not depend on how the input is cut', () => {
  test('in the library', () =>
    check(100, chains, logs, cutSizes, async (flags, log, sizes) => {
      const whole = await throughLibrary([flags], [log]);
      expect(await throughLibrary([flags], cut(log, sizes))).toEqual(whole);
    }));

  const fewCuts = fc.array(fc.integer({ min: 10, max: 90 }), { minLength: 1 });

  test.each(COMMANDS)('in %s', (command) =>
    check(1, chains, logs, fewCuts, async (flags, log, sizes) => {
      const whole = await throughCommand(command, flags, [log]);
      expect(await throughCommand(command, flags, cut(log, sizes))).toBe(whole);
    }),
  );
});

/** Only `run` has a command and an outcome on its page, and calls its input stdout. */
function withoutCommand(output) {
  const lines = /<main.*<\/main>/s.exec(output)?.[0] ?? output;
  return lines.replaceAll('"stream":"stdout"', '"stream":"stdin"');
}

test.each(COMMANDS)('the library and %s agree', (command) =>
  check(4, chains, logs, async (flags, log) => {
    const common = command === 'run' ? withoutCommand : String;
    const [expected] = await throughLibrary([flags], [log]);
    expect(common(await throughCommand(command, flags, [log]))).toBe(common(expected));
  }),
);

test('a line keeps its stream', () => {
  const streams = fc.constantFrom(1, 2);
  return check(
    6,
    textChains,
    fc.array(fc.tuple(streams, fc.constantFrom('ERROR', 'apple', '  at f')), { minLength: 2 }),
    streams,
    streams,
    async (flags, lines, lastStream, closedFirst) => {
      const NAMES = { 1: 'OUT', 2: 'err' };
      const texts = lines.map(([fd, words]) => `${words} ${NAMES[fd]}`);
      const size = texts.join('\n').length + 1;
      // On one screen, an unfinished line would be continued by a line that is read after it. So it
      // is printed once the others have been read. The last pause makes the streams end apart.
      const script = `${texts.map((text, at) => `echo '${text}' >&${lines[at][0]}`).join('\n')}
        until [ $(wc -c < raw) -ge ${size} ]; do sleep .01; done
        printf 'ERROR ${NAMES[lastStream]} end' >&${lastStream}
        exec ${closedFirst}>&-
        sleep .03`;
      const args = ['run', ...toFile('-', flags), '--to=raw', '--', 'sh', '-c', script];
      const { status, stdout, stderr } = await box.streamtool(args, '', { SECRET });
      expect({ status, stdout, stderr }).toEqual({
        status: 0,
        stdout: expect.not.stringContaining(NAMES[2]),
        stderr: expect.not.stringContaining(NAMES[1]),
      });
      const dropsLast = flags.some((flag) => /^--(head|multiline)/.test(flag));
      if (!dropsLast) expect(lastStream === 1 ? stdout : stderr).toContain(' end');
    },
  );
});

describe('no 8 bytes of a secret that was printed whole survive a redraw', () => {
  const pieces = Array.from({ length: SECRET.length - 7 }, (_, at) => SECRET.slice(at, at + 8));

  function expectMasked(output) {
    // A colour or a tag does not hide what it splits.
    const shown = output.replace(/\x1b\[[\d;]*m|<[^>]*>/g, '');
    expect(pieces.filter((piece) => output.includes(piece) || shown.includes(piece))).toEqual([]);
  }

  test('in the library', () =>
    check(100, maskingChains, redrawnSecrets, cutSizes, async (flags, log, sizes) => {
      const [output] = await throughLibrary([flags], cut(log, sizes));
      expectMasked(output);
    }));

  test.each(COMMANDS)('in %s', (command) =>
    check(2, maskingChains, redrawnSecrets, async (flags, log) => {
      expectMasked(await throughCommand(command, flags, [log]));
    }),
  );
});
