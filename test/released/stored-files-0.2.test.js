// Files that 0.2.0 wrote must open whole, and answer by time. make-fixtures-0.2.sh tells how they
// were made: each holds three batches of 20 lines, about four seconds apart.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { ARCHIVE_TOOLS, salvage, unpack } from '../support/peers';
import { printed, useSandbox } from '../support/sandbox';
import { testWith } from '../support/tools';

const box = useSandbox();
beforeEach(() => cpSync(join(__dirname, 'fixtures-0.2'), box.dir, { recursive: true }));

const toolOf = (name) => ARCHIVE_TOOLS[name.split('.').at(-1)];
const textOf = (name) => (toolOf(name) ? salvage(box.path(name)) : box.read(name));
const timeOf = (line) => /\d{4}-\d\d-\d\dT[\d:.]+(Z|\+\d\d:\d\d)/.exec(line)[0];

/** The lines of a log, by other tools than ours. In a folder, the live file was begun first or last. */
function storedLines(name) {
  const [folder, live] = name.split('/');
  const files = live ? box.list(folder).map((file) => `${folder}/${file}`) : [name];
  if (folder === 'two-writers') files.reverse();
  const lines = files.map(textOf).join('').split(/^/m);
  const numbers = lines.map((line) => Number(/number (\d+)/.exec(line)[1]));
  expect(numbers).toEqual(Array.from({ length: 60 }, (_, index) => index + 1));
  return lines;
}

const secondBatch = (lines) => ['--since', timeOf(lines[20]), '--until', timeOf(lines[40])];

for (const name of [
  'whole.log',
  'labelled.log',
  'records.jsonl',
  'whole.gz',
  'whole.zst',
  'whole.xz',
  'whole.br',
  'appended.gz',
  'rotated/app.log.gz',
]) {
  testWith(toolOf(name) ?? 'cat')(`${name} opens whole, and answers by time`, async () => {
    const lines = storedLines(name);
    const cat = (...args) => box.streamtool(['cat', '--rotated', ...args, name]);
    expect(await Promise.all([cat(), cat(...secondBatch(lines))])).toEqual([
      printed(lines.join('')),
      printed(lines.slice(20, 40).join('')),
    ]);
  });
}

testWith('gzip')("a second writer's piece is read, and answers by time", async () => {
  const name = 'two-writers/app.log.gz';
  const lines = storedLines(name);
  const cat = (...args) => box.streamtool(['cat', '--rotated', ...args, name]);
  // A checkout does not keep the files' times, which tell which writer began first.
  const whole = await cat();
  expect({ ...whole, stdout: whole.stdout.split(/^/m).sort().join('') }).toEqual(
    printed(lines.join('')),
  );
  expect(await cat(...secondBatch(lines))).toEqual(printed(lines.slice(20, 40).join('')));
  expect(await cat('--since', timeOf(lines[40]))).toEqual(printed(lines.slice(40).join('')));
});

testWith('gzip')('a killed archive answers by time, before and after it takes -a', async () => {
  const lines = storedLines('killed.gz');
  const cat = () => box.streamtool(['cat', '--since', timeOf(lines[40]), 'killed.gz']);
  expect(await cat()).toMatchObject({ status: 1, stdout: lines.slice(40).join('') });

  const { status, stderr } = await box.streamtool(['tee', '-qaz', 'killed.gz'], 'more\n');
  expect([status, stderr]).toEqual([0, expect.stringContaining('mended')]);
  expect(unpack(box.path('killed.gz'))).toBe(`${lines.join('')}more\n`);
  expect(await cat()).toEqual(printed(`${lines.slice(40).join('')}more\n`));
});
