// Files that 0.3.0 wrote must open whole, and take more lines. make-fixtures-0.3.sh tells how they
// were made.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { ROOT, printed, useSandbox } from '../support/sandbox';

const box = useSandbox();
beforeEach(() => cpSync(join(__dirname, 'fixtures-0.3'), box.dir, { recursive: true }));

const timeOf = (number) => new Date(Date.UTC(2026, 0, 1, 0, 0, number)).toISOString();

/** The text that the function of this name in make-fixtures-0.3.sh prints. */
function lines(first, last, dots = 0) {
  const numbers = Array.from({ length: last - first + 1 }, (_, index) => first + index);
  return numbers.map((n) => `${timeOf(n)} number ${n}${'.'.repeat(dots)}\n`).join('');
}

const cat = (...args) => box.streamtool(['cat', ...args]);
const gunzip = (name) => gunzipSync(Buffer.from(box.read(name), 'latin1')).toString();
const SECOND_THIRD = ['--since', timeOf(21), '--until', timeOf(41)];

describe.each([
  ['entry-point.gz', 8000, 600, 0],
  ['entry-point-killed.gz', 8000, 600, 1],
  ['entry-point-appended.gz', 14060, 0, 0],
])('%s', (name, last, dots, status) => {
  // The texts are compared with ===, since a diff of megabytes would take minutes to print.
  test('opens whole, answers by time, and takes -a', async () => {
    const text = lines(1, last, dots);
    const [whole, recent] = await Promise.all([cat(name), cat('--since', timeOf(last), name)]);
    expect(recent).toMatchObject({ status, stdout: lines(last, last, dots) });
    expect([whole.status, whole.stdout === text]).toEqual([status, true]);
    expect(await box.streamtool(['tee', '-qaz', name], 'more\n')).toMatchObject({ status: 0 });
    expect(gunzip(name) === `${text}more\n`).toBe(true);
    expect(await cat('--last', '2', name)).toEqual(printed(`${lines(last, last, dots)}more\n`));
  });

  test('is read from its entry point', async () => {
    // With this damage, only a reader that starts at the entry point reaches the last lines.
    const bytes = Buffer.from(box.read(name), 'latin1');
    box.write(name, bytes.fill(0xff, 40_000, 45_000));
    const expected = { status, stdout: lines(last - 1, last, dots) };
    expect(await cat('--last', '2', name)).toMatchObject(expected);
  });
});

test.each(['mended.gz', 'logger.gz', 'rotated/app.log.gz', 'x.zst', 'x.xz'])(
  '%s opens whole, and answers by time',
  async (name) => {
    expect(
      await Promise.all([cat('--rotated', name), cat('--rotated', ...SECOND_THIRD, name)]),
    ).toEqual([printed(lines(1, 60)), printed(lines(21, 40))]);
  },
);

test('a rotated set goes on', async () => {
  const name = 'rotated/app.log.gz';
  const args = ['tee', '-qaz', '--rotate-size=800', name];
  expect(await box.streamtool(args, lines(61, 90))).toEqual(printed(''));
  expect(await cat('--rotated', name)).toEqual(printed(lines(1, 90)));
});

test('JSON records answer by their own time, and merged ones by that of the line', async () => {
  const records = box.read('records.jsonl');
  const { time } = JSON.parse(records.split('\n')[0]);
  const merged = box.read('merged.jsonl').split(/^/m);
  expect(
    await Promise.all([
      cat('--since', time, 'records.jsonl'),
      cat('--until', time, 'records.jsonl'),
      cat(...SECOND_THIRD, 'merged.jsonl'),
    ]),
  ).toEqual([records, '', merged.slice(20, 40).join('')].map(printed));
});

describe.each(['zst', 'xz'])('gzip data under the name x.%s', (suffix) => {
  const name = `x.${suffix}`;

  function library(script, options) {
    const SCRIPT = `const { createFanOut, createWritable, filters } = require(process.env.ROOT);
      const target = ${JSON.stringify({ to: name, append: true, ...options })};
      const chain = [filters.compress()];
      const text = fs.readFileSync(0);
      ${script}`;
    return box.sh('exec node -e "$SCRIPT"', { input: lines(61, 90), env: { ROOT, SCRIPT } });
  }

  // Each appends the lines from 61 to 90.
  const WRITERS = {
    'the command line': ({ rotateSize }) => {
      const rotation = rotateSize ? [`--rotate-size=${rotateSize}`] : [];
      return box.streamtool(['tee', '-qaz', ...rotation, name], lines(61, 90));
    },
    'a fan-out': (options) =>
      library('const out = createFanOut(); out.add(target, chain); out.run(text)', options),
    'a writable': (options) => library('createWritable(target, chain).write(text)', options),
  };

  for (const [writer, append] of Object.entries(WRITERS)) {
    test(`${writer} appends gzip to it`, async () => {
      expect(await append({})).toMatchObject({ status: 0 });
      expect(gunzip(name)).toBe(lines(1, 90));
    });

    test(`${writer} rotates it`, async () => {
      expect(await append({ rotateSize: 800 })).toMatchObject({ status: 0 });
      expect(box.list().filter((file) => file.endsWith(suffix)).length).toBeGreaterThan(1);
      expect(await cat('--rotated', name)).toEqual(printed(lines(1, 90)));
    });
  }
});
