import { collapseCr } from '../../src/filters/clean/collapse-cr';
import { arrivalOf } from '../../src/filters/filter';
import { jsonLines } from '../../src/filters/encode/json/json-lines';
import { labelLines } from '../../src/filters/label/label-lines';
import { redact } from '../../src/filters/secrets/redact';
import { selectLines } from '../../src/filters/clean/select-lines';
import { stripAnsi } from '../../src/filters/clean/strip-ansi';
import { buildGraph } from '../../src/pipeline/graph/graph';
import { originAt } from '../support/harness';

function build(...chains) {
  const outputs = chains.map(() => {
    const output = { isLive: true, text: '', ends: 0 };
    output.write = async (bytes) => void (output.text += bytes);
    output.end = async () => void output.ends++;
    output.failChain = (error) => Object.assign(output, { isLive: false, error });
    return output;
  });
  const defaults = {
    streams: ['stdin'],
    maxLine: 1 << 26,
    decoding: [],
    perStream: [],
    joined: [],
  };
  const roots = buildGraph(
    chains.map((chain, index) => ({ chain: { ...defaults, ...chain }, output: outputs[index] })),
    undefined,
    () => originAt(performance.now() | 0).time,
  );
  const write = (text, stream = 'stdin', time = 0) =>
    roots[stream].write(Buffer.from(text), originAt(time, stream));
  return { outputs, write, end: (stream = 'stdin') => roots[stream].end(originAt(99_000, stream)) };
}

test('chains that begin alike share that work', async () => {
  const step = jest.fn((chunk) => [chunk]);
  const counted = { key: 'counted', create: () => ({ step }) };
  const { outputs, write } = build({ perStream: [counted] }, { perStream: [counted, stripAnsi()] });
  await write('\x1b[1ma');
  expect(step).toHaveBeenCalledTimes(1);
  expect(outputs.map(({ text }) => text)).toEqual(['\x1b[1ma', 'a']);
});

test('a filter that throws fails only the outputs behind it', async () => {
  const { outputs, write } = build(
    { perStream: [collapseCr()], maxLine: 2 },
    { perStream: [collapseCr()] },
  );
  await write('a\nlong\n');
  expect(outputs).toMatchObject([
    { text: 'a\n', isLive: false },
    { text: 'a\nlong\n', isLive: true },
  ]);
});

test('a line has one time on every output, though a filter holds it or removes its start', async () => {
  const joined = [labelLines([{ kind: 'elapsed', format: '%s' }])];
  const { outputs, write, end } = build(
    { joined },
    { perStream: [stripAnsi(), collapseCr()], joined },
  );
  await write('\x1b[m', 'stdin', 1000);
  await write('a\nb', 'stdin', 2000);
  await write('b', 'stdin', 3000);
  await end();
  expect(outputs.map(({ text }) => text)).toEqual(['1 \x1b[ma\n2 bb', '1 a\n2 bb']);
});

describe('a line that survives --collapse-cr', () => {
  const joined = [labelLines([{ kind: 'elapsed', format: '%s' }])];
  const others = {
    nothing: [],
    'strip-ansi': [stripAnsi()],
    match: [selectLines('keep', [/./])],
    redact: [redact(['e-secret'])],
  };
  const cases = Object.entries(others).flatMap(([name, steps]) => [
    [`${name} before`, [...steps, collapseCr()]],
    [`${name} after`, [collapseCr(), ...steps]],
  ]);

  test.each(cases)('has the time of its last redraw, with %s', async (_, perStream) => {
    const { outputs, write, end } = build({ perStream, joined }, { joined });
    const chunks = [
      '1%',
      '\rdone',
      '\r\x1b[m',
      '\nplain',
      ' line\r\na\rb',
      'c\n1%\r',
      'gone',
      '\r',
    ];
    for (const [index, chunk] of chunks.entries()) await write(chunk, 'stdin', 1000 * (index + 1));
    await end();
    expect(outputs[0].text.replace('\x1b[m', '')).toBe('2 done\n4 plain line\n6 bc\n7 gone');
    expect(outputs[1].text.match(/(?<=^|\n)\d/g)).toEqual(['1', '4', '5', '6']);
  });

  test('has it in JSON too, though the other stream ends later', async () => {
    const { outputs, write, end } = build({
      streams: ['stdout', 'stderr'],
      perStream: [collapseCr()],
      joined: [jsonLines({ firstLine: 1 })],
    });
    await write('1%', 'stdout', 1000);
    await write('\rdone', 'stdout', 2000);
    await end('stdout');
    await end('stderr');
    const time = '1970-01-01T00:00:02.000Z';
    expect(JSON.parse(outputs[0].text)).toEqual({ time, line: 1, stream: 'stdout', text: 'done' });
  });
});

test('a filter sees when each chunk arrived, and the times that it sets survive a filter that holds lines', async () => {
  const held = [];
  const holdAll = {
    step(chunk, origin) {
      held.push({ bytes: Buffer.from(chunk), origin: { ...origin, time: arrivalOf(origin) } });
      return [];
    },
    end: () => held.slice(1),
  };
  const { outputs, write, end } = build({
    perStream: [
      { key: 'hold', setsTimes: true, create: () => holdAll },
      selectLines('keep', [/./]),
    ],
    joined: [labelLines([{ kind: 'elapsed', format: '%s' }])],
  });
  for (const [index, chunk] of ['-', 'a', 'b\nc', 'd'].entries()) {
    await write(chunk, 'stdin', 1000 * (index + 1));
  }
  await end();
  expect(outputs[0].text).toBe('2 ab\n3 cd');
});

describe('two streams in one output', () => {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => jest.useRealTimers());

  const MIB = 'e'.repeat(1 << 20);
  test.each([
    ['the other waits for an open line', ['O a', 'E x\n', 'O b\nc\n'], 'ab\nx\nc\n'],
    ['for less than a second', ['O a', 'E x\n', 999, 'O b\n'], 'ab\nx\n'],
    ['and then the line is ended', ['O a', 'E x\n', 1000, 'O b\n'], 'a\nx\nb\n'],
    ['or after 1 MiB', ['O a', `E ${MIB}`], `a\n${MIB}`],
    ['or when its stream ends', ['O a', 'E x', 'O'], 'a\nx'],
    ['or has ended', ['O a', 'O', 'E x'], 'a\nx'],
    ['they can wait in turn', ['O a', 'E x', 'O \nb\n', 'E y\n'], 'a\nxy\nb\n'],
    ['alone, a line stays open', ['O a', 5000, 'E', 'O'], 'a'],
  ])('%s', async (_, events, expected) => {
    const { outputs, write, end } = build({ streams: ['stdout', 'stderr'] });
    for (const event of events) {
      const stream = event[0] === 'O' ? 'stdout' : 'stderr';
      if (typeof event === 'number') await jest.advanceTimersByTimeAsync(event);
      else await (event.length === 1 ? end(stream) : write(event.slice(2), stream));
    }
    expect(outputs[0].text).toBe(expected);
  });
});

test('streams on one screen do not wait for each other, and get no newline', async () => {
  const { outputs, write, end } = build({ streams: ['stdout', 'stderr'], isOneScreen: true });
  await write('a', 'stdout');
  await write('b', 'stderr');
  await end('stdout');
  expect(outputs[0]).toMatchObject({ text: 'ab', ends: 0 });
  await end('stderr');
  expect(outputs[0].ends).toBe(1);
});

describe('a filter that acts when time passes', () => {
  beforeEach(() => jest.useFakeTimers());
  afterEach(() => jest.useRealTimers());

  /** Says "idle" a second after its latest chunk. */
  const idle = {
    key: 'idle',
    create: () => ({
      step(chunk, { time }) {
        this.due = time.sinceStart + 1_000_000_000n;
        return [chunk];
      },
      tick({ time }) {
        if (time.sinceStart < this.due) return [];
        this.due = undefined;
        return [Buffer.from(' idle')];
      },
    }),
  };

  test('is called when it is due, and then no timer runs', async () => {
    const { outputs, write } = build({ perStream: [idle] });
    await write('a');
    await jest.advanceTimersByTimeAsync(600);
    await write('b', 'stdin', 600);
    await jest.advanceTimersByTimeAsync(900);
    expect(outputs[0].text).toBe('ab');
    await jest.advanceTimersByTimeAsync(200);
    expect([outputs[0].text, jest.getTimerCount()]).toEqual(['ab idle', 0]);
  });

  test('is not called after the end', async () => {
    const { write, end } = build({ perStream: [idle] });
    await write('a');
    await end();
    expect(jest.getTimerCount()).toBe(0);
  });
});
