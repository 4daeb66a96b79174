// However a log is stored, the answer of a search equals that of reading everything.
import { statSync, truncateSync } from 'node:fs';
import { salvage } from '../../support/peers';
import { printed, until, useSandbox } from '../../support/sandbox';
import * as logs from '../../support/timed-logs';
import { testWith } from '../../support/tools';

const box = useSandbox();

// Set SEED to try other logs and questions.
const SEED = Number(process.env.SEED ?? 1);
const WRITE = ['tee', '-qa', '--compress=gzip:1'];

let random, records;
beforeAll(() => (records = logs.makeLog(logs.seededRandom(SEED))));
beforeEach(() => (random = logs.seededRandom(SEED + expect.getState().currentTestName.length)));

async function write(part, ...args) {
  expect(await box.streamtool([...WRITE, ...args], logs.textOf(part))).toEqual(printed(''));
}

/** Asks the usual questions, and any more. */
async function ask(files, log, { more = [], ...options } = {}) {
  const questions = [...logs.questionsAbout(log, random), ...more];
  await Promise.all(
    questions.map((question) => logs.expectAnswer(box, files, log, question, options)),
  );
}

/** Starts a writer, and waits until it has flushed these records. */
async function startWriter(part) {
  const writer = box.start([...WRITE, '--flush-interval', '50ms', 'log.gz']);
  const text = logs.textOf(part);
  await new Promise((resolve) => writer.stdin.write(text, resolve));
  await until(() => salvage(box.path('log.gz')).length === text.length);
  return writer;
}

test('an archive at the default level, with ranges that hold all or nothing', async () => {
  expect(await box.streamtool(['tee', '-qz', 'log.gz'], logs.textOf(records))).toEqual(printed(''));
  const [first, last] = [records[0].time, records.at(-1).time];
  const more = [{ since: first }, { until: first }, { since: last }, { since: last + 1 }];
  more.push({ last: 1_000_000 }, { since: records[30_000].time, last: 5 });
  await ask('log.gz', records, { more });
  await logs.expectSearched(box, 'log.gz', records);
});

for (const tool of ['gzip', 'pigz --independent', 'zstd']) {
  testWith(tool.split(' ')[0])(`an archive by ${tool}`, async () => {
    expect(await box.sh(`${tool} -1 >log`, { input: logs.textOf(records) })).toEqual(printed(''));
    await ask('log', records);
  });
}

testWith('gzip')("appended runs, with another tool's among them", async () => {
  const cuts = [0, 0.4, 0.401, 0.5, 0.999, 1].map((share) => Math.floor(share * records.length));
  const parts = cuts.slice(1).map((end, index) => records.slice(cuts[index], end));
  for (const part of parts) {
    if (part === parts[2]) await box.sh('gzip -1 >>log.gz', { input: logs.textOf(part) });
    else await write(part, 'log.gz');
  }
  const more = cuts.slice(1, -1).map((index) => logs.rangeAt(records, index - 20));
  await ask('log.gz', records, { more });
  await logs.expectSearched(box, 'log.gz', records);
});

test.each([
  ['small', '3M'],
  ['large', '19M'],
])('a rotated set of %s pieces', async (_, size) => {
  await write(records, '--rotate-size', size, 'log.gz');
  let length = 0;
  const cut = records.findIndex(({ text }) => (length += text.length) > parseInt(size) * logs.MIB);
  const more = [logs.rangeAt(records, cut - 20)];
  await ask('log.gz', records, { flags: '--rotated', more });
  const oldest = box.list()[0];
  await logs.expectSearched(box, oldest, records, { files: 'log.gz', flags: '--rotated' });
});

test('a rotated set whose pieces start in the middle of a stack trace', async () => {
  const small = logs.makeLog(random, { size: 40_000, extra: () => '    at main\n'.repeat(60) });
  const time = small.at(-1).time;
  small.push({ time, text: `${logs.FORMS.stamped(time, 'stopped')}\n` });
  await write(small, '--rotate-size', '5000', 'log.gz');
  const ranges = Array.from({ length: 8 }, () => logs.rangeAt(small, random(small.length), 3));
  for (const range of ranges) {
    await logs.expectAnswer(box, 'log.gz', small, range, { flags: '--rotated' });
  }
});

test('a rotated set whose newest piece holds only the end of a stack trace', async () => {
  const [first, trace] = [records[0], '    at main\n'];
  box.write('log.1', first.text);
  box.write('log', trace);
  const log = [{ ...first, text: first.text + trace }];
  await logs.expectAnswer(box, 'log', log, { since: first.time }, { flags: '--rotated' });
});

testWith('gzip')('an archive that grows, is killed, and is appended to', async () => {
  const early = records.slice(0, -3000);
  const writer = await startWriter(early);
  await ask('log.gz', early);
  await logs.expectSearched(box, 'log.gz', early);

  writer.signal('SIGKILL');
  await writer.ended;
  // A question that ends before the unfinished end need not report it.
  await ask('log.gz', early, { statuses: [0, 1] });
  await logs.expectSearched(box, 'log.gz', early, { statuses: [0, 1] });
  await logs.expectAnswer(box, 'log.gz', early, { last: 3 }, { statuses: [1] });

  const appending = await box.streamtool([...WRITE, 'log.gz'], logs.textOf(records.slice(-3000)));
  expect(appending.status).toBe(0);
  const more = [logs.rangeAt(records, early.length - 20)];
  await ask('log.gz', records, { more });
  await logs.expectSearched(box, 'log.gz', records);
});

testWith('gzip')('an archive that is cut short gives what is left, and status 1', async () => {
  await write(records, 'log.gz');
  truncateSync(box.path('log.gz'), statSync(box.path('log.gz')).size - 100 - random(50_000));
  const { since } = logs.rangeAt(records, records.length - 2000);
  const { status, stdout } = await box.streamtool(['cat', `--since=@${since / 1000}`, 'log.gz']);
  expect(status).toBe(1);
  expect(stdout.split('\n').length).toBeGreaterThan(1000);
  expect(logs.answer(records, { since }).startsWith(stdout.replace(/.*\n?$/, ''))).toBe(true);
});

testWith('gzip')('-f goes on from a search of a growing archive', async () => {
  const writer = await startWriter(records.slice(0, -100));
  const since = records.at(-5000).time;
  const follower = box.start(['cat', '-f', `--since=@${since / 1000}`, 'log.gz']);
  await until(() => follower.stdout.text !== '');
  writer.stdin.write(logs.textOf(records.slice(-100)));
  await until(() => follower.stdout.text.endsWith(records.at(-1).text));
  expect(follower.stdout.text === logs.answer(records, { since })).toBe(true);
});

test('--by-time merges a plain file, an archive and a small file, in three forms', async () => {
  const second = logs.makeLog(random, { form: logs.FORMS.pino });
  // Every time of this log is also in the first, so the order of ties shows.
  const third = records
    .filter((_, index) => index % 20 === 0)
    .map(({ time }) => ({ time, text: `${logs.FORMS.python(time, 'a tie')}\n` }));
  box.write('a', logs.textOf(records));
  await write(second, 'b.gz');
  box.write('c', logs.textOf(third));
  const merged = [...records, ...second, ...third].sort((a, b) => a.time - b.time);
  const more = [{}, { ...logs.rangeAt(merged, 50_000), last: 7 }];
  await ask('a b.gz c', merged, { flags: '--by-time', more });
  await logs.expectSearched(box, 'b.gz', merged, { files: 'a b.gz c', flags: '--by-time' });
});
