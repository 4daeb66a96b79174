import { describeSink } from '../../../src/library/sinks';
import { buildGraph } from '../../../src/pipeline/graph/graph';
import { deliver, StepNode } from '../../../src/pipeline/graph/nodes';
import { Output } from '../../../src/pipeline/output';
import { keepCiCommands } from '../../../src/pipeline/plan/planner';
import { checkOutput } from '../../../src/pipeline/plan/preflight';
import { DeclaredSecrets } from '../../../src/search/secrets/declared-secrets';
import { deferred, yieldToEventLoop } from '../../../src/system/waiting';
import { textEvent } from '../../../src/text/events';
import { originAt } from '../../support/harness';
import {
  collapseCr,
  jsonLines,
  labelLines,
  redact,
  render,
  selectLines,
  stripAnsi,
} from '../../support/steps';

/** Each chain has the steps `perStream` and `joined`, which are those before and after its join. */
function build(...chains) {
  const outputs = chains.map(() => {
    const output = { isLive: true, text: '', ends: 0, start() {}, flush() {} };
    output.write = ({ bytes }) => void (output.text += bytes);
    output.end = async () => void output.ends++;
    output.failChain = (error) => Object.assign(output, { isLive: false, error });
    return output;
  });
  const routes = chains.map(
    ({ streams = ['stdin'], maxLine = 1 << 26, perStream = [], joined = [], ...join }, index) => {
      const joins = streams.length > 1 ? [{ kind: 'join', ...join }] : [];
      const steps = [{ kind: 'line-times' }, ...perStream, ...joins, ...joined];
      return { streams, maxLine, steps, output: outputs[index] };
    },
  );
  const roots = buildGraph(routes, {
    clock: () => originAt(performance.now() | 0).time,
    declared: new DeclaredSecrets(),
  });
  const write = (text, stream = 'stdin', time = 0) =>
    deliver(roots[stream], textEvent(Buffer.from(text), originAt(time, stream)));
  return { roots, outputs, write, end: (stream = 'stdin') => roots[stream].end() };
}

/** Builds one output whose only step is the given processor. */
function buildAround(processor) {
  const { roots, outputs } = build({});
  const node = new StepNode(processor, 'stdin', () => originAt(performance.now() | 0).time);
  node.add(roots.stdin);
  const write = (text, time = 0) => deliver(node, textEvent(Buffer.from(text), originAt(time)));
  return { outputs, write, end: () => node.end() };
}

test('chains that begin alike share that work', async () => {
  const { outputs, write } = build(
    { perStream: [redact(['b'])] },
    { perStream: [redact(['b']), stripAnsi()] },
  );
  const events = outputs.map((output) => jest.spyOn(output, 'write'));
  await write('\x1b[1mab');
  expect(outputs.map(({ text }) => text)).toEqual(['\x1b[1ma***', 'a***']);
  expect(events.map(({ mock }) => mock.calls.length)).toEqual([1, 1]);
  const same = build({ perStream: [stripAnsi()] }, { perStream: [stripAnsi()] });
  const [one, other] = same.outputs.map((output) => jest.spyOn(output, 'write'));
  await same.write('a');
  expect(one.mock.calls[0][0]).toBe(other.mock.calls[0][0]);
});

test('a chunk reaches the outputs with no promise, unless one has to wait', async () => {
  const joined = [labelLines([{ kind: 'prefix', text: '>' }])];
  const { outputs, write } = build(
    { streams: ['stdout', 'stderr'], perStream: [stripAnsi()], joined },
    { streams: ['stdout'] },
  );
  expect(write('a\n', 'stdout')).toBeUndefined();
  expect(outputs.map(({ text }) => text)).toEqual(['>a\n', 'a\n']);
  const stall = deferred();
  outputs[0].write = () => stall.promise;
  const done = jest.fn();
  const pending = write('b\n', 'stdout').then(done);
  await yieldToEventLoop();
  expect([outputs[1].text, done.mock.calls]).toEqual(['a\nb\n', []]);
  stall.resolve();
  await pending;
});

test('many small pieces of one chunk are gathered into one write', async () => {
  const writes = [];
  const output = new Output(checkOutput(describeSink(writes, [])), () => {});
  await output.open({});
  const steps = keepCiCommands([stripAnsi()], { readers: ['github'] });
  const { stdin } = buildGraph([{ streams: ['stdin'], maxLine: 100, steps, output }], {});
  const input = '::group::a\nb\n'.repeat(100);
  await deliver(stdin, textEvent(Buffer.from(input), originAt()));
  expect(writes.map(String)).toEqual(['::group::a\n', input.slice('::group::a\n'.length)]);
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

test('the time that a filter gives an unfinished line survives a filter that holds lines', async () => {
  const { outputs, write, end } = build({
    perStream: [render({ mode: 'plain' }), selectLines('keep', [/./])],
    joined: [labelLines([{ kind: 'elapsed', format: '%s' }])],
  });
  for (const [index, chunk] of ['-', '\rab', '\nc', 'd'].entries()) {
    await write(chunk, 'stdin', 1000 * (index + 1));
  }
  await end();
  expect(outputs[0].text).toBe('2 ab\n4 cd');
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

  test('the rest of a broken line cannot become a CI command', async () => {
    const { outputs, write } = build({ streams: ['stdout', 'stderr'], guardsFor: ['github'] });
    await write('a', 'stdout');
    await write('::debug::b\n', 'stderr');
    await jest.advanceTimersByTimeAsync(1000);
    await write('::error::c\n::error::d\n', 'stdout');
    expect(outputs[0].text).toBe('a\n::debug::b\n::error:_:c\n::error::d\n');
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
  const idle = () => ({
    write({ bytes: chunk, origin: { time } }) {
      this.due = time.sinceStart + 1_000_000_000n;
      return [chunk];
    },
    tick({ time }) {
      if (time.sinceStart < this.due) return [];
      this.due = undefined;
      return [Buffer.from(' idle')];
    },
  });

  test('is called when it is due, and then no timer runs', async () => {
    const { outputs, write } = buildAround(idle());
    await write('a');
    await jest.advanceTimersByTimeAsync(600);
    await write('b', 600);
    await jest.advanceTimersByTimeAsync(900);
    expect(outputs[0].text).toBe('ab');
    await jest.advanceTimersByTimeAsync(200);
    expect([outputs[0].text, jest.getTimerCount()]).toEqual(['ab idle', 0]);
  });

  test('is not called after the end', async () => {
    const { write, end } = buildAround(idle());
    await write('a');
    await end();
    expect(jest.getTimerCount()).toBe(0);
  });
});
