import fc from 'fast-check';
import { detectLineTime } from '../../../src/time/parse/line-time';
import { LineQueue, TimeMerger } from '../../../src/sources/by-time/time-merger';
import { timeGroups } from '../../../src/sources/by-time/time-groups';
import { linesOf, SEED } from '../../support/harness';

const START_MS = Date.UTC(2026, 2, 1);
const zone = () => ({ name: 'UTC', secondsEast: 0 });

test('long and empty lines are grouped by their times', () => {
  const lengths = [0, 1, 37, 200, 70_000, 5, 140_000, 64];
  const lines = Array.from({ length: 48 }, (_, index) => {
    const stamp = new Date(START_MS + index * 1500).toISOString().replace('Z', '+00:00');
    return `${stamp} ${'x'.repeat(lengths[index % 8])}\n${'\n'.repeat(index * 100)}`;
  });
  const bytes = Buffer.from(lines.join('').trimEnd());
  const reader = detectLineTime(bytes, { zone, lastChange: 0, format: '%FT%T%z' });
  let end = 0;
  const ends = lines.map((line) => Math.min((end += line.length), bytes.length));
  const times = lines.map((_, index) => (START_MS + index * 1500) * 1000);
  const groups = timeGroups(bytes, reader, -Infinity);
  expect([[...groups.ends], [...groups.times]]).toEqual([ends, times]);
});

/** In each form, `@` stands for the seconds. */
const FORMS = [
  '2026-03-01T02:10:@+01:00 text',
  '2026-03-01T02:10:@Z text',
  '2026-03-01 02:10:@ INFO text',
  '2026-03-01 02:10:@ UTC text',
  '2026-03-01 02:10:@ PM text',
  '2026-03-01 02:10:@ xm text',
  '2026-03-01 02:10:@ \x1b[1mpmx text',
  '[web] [Sun Mar 01 02:10:@ 2026] text',
  '\x1b[32m[2026/03/01 02:10:@]\x1b[0m text',
  'Mar  1 02:10:@ host text',
  '{"level":"info","time":"2026-03-01T02:10:@Z","text":1}',
  '10.0.0.17 - bob [01/Mar/2026:02:10:@ +0100] "GET /"',
  '{"level":30,"time":17723274@,"pid":1}',
  'level=info ts=17723274@ text=1',
  '17723274@ text',
  'ts=2026-03-01T02:10:@-05:00 text=1',
];

/** Changes one byte near the start of a line, or cuts the line there. */
const damage = fc.tuple(fc.nat(50), fc.constantFrom(...'0169:.,Z+ px"\n', ''));

const busyLog = fc
  .tuple(
    fc.constantFrom(...FORMS),
    fc.constantFrom(0, 1, 3, 6, 9),
    fc.array(fc.tuple(fc.nat(60), fc.nat(999_999_999), fc.option(damage, { freq: 2 })), {
      minLength: 30,
    }),
  )
  .map(([form, digits, specs]) => {
    const lineOf = (seconds, fraction) => {
      const all = String(fraction).padStart(9, '0').slice(0, digits);
      // The longest fractions lose their last zeros, as in Go.
      const decimals = digits > 0 ? `.${digits === 9 ? all.replace(/\B0+$/, '') : all}` : '';
      return `${form.replace('@', String(seconds).padStart(2, '0') + decimals)}\n`;
    };
    const lines = specs.map(([seconds, fraction, damaged]) => {
      const line = lineOf(seconds, fraction);
      const [at, byte] = damaged ?? [];
      const odd = damaged ? line.slice(0, at) + (byte ? byte + line.slice(at + 1) : '\n') : '';
      return lineOf(1, 0).repeat(8) + line + odd;
    });
    return { sample: lineOf(1, 0) + lineOf(2, 0), text: lines.join('').repeat(4) };
  });

test('lines that begin alike get the times that each would get alone', () => {
  fc.assert(
    fc.property(busyLog, ({ sample, text }) => {
      const settings = { zone, lastChange: Date.UTC(2026, 5) * 1000 };
      const newReader = () => detectLineTime(Buffer.from(sample), settings);
      const [reader, expected] = [newReader(), { ends: [], times: [] }];
      let end = 0;
      for (const line of linesOf(text)) {
        const last = expected.times.at(-1);
        const time = reader.timeOf(line.slice(0, -1)) ?? last;
        if (time === last) expected.ends.pop();
        else expected.times.push(time);
        expected.ends.push((end += line.length));
      }
      const { ends, times } = timeGroups(Buffer.from(text), newReader(), -Infinity);
      expect(`${ends.join()} ${times.join()}`).toBe(`${expected.ends} ${expected.times}`);
    }),
    { ...SEED, numRuns: 60 },
  );
});

test.each([
  ['{"level":"info","time":"@"}', '{"level":"warning","time":"@"}', true],
  ['{"level":"info","time":"@"}', '{"level":"info","date":"@"}', false],
  ['level=info ts=@ x', 'level=info at=@ x', false],
  ['10.0.0.1 - [@] x', '2001:db8::1 - [@] x', true],
  ['a b @ x', 'a - @ x', false],
  ['  INFO @ x', '  info @ x', false],
  ['\x1b[1mINFO @ x', '\x1b[1m @ x', false],
  ['a @ x', `${'a'.repeat(600)} @ x`, false],
])('after many lines like %j, other words keep or lose the time (%#)', (usual, other, hasTime) => {
  const start = `${usual.replace('@', '2026-03-01T02:10:00Z')}\n`.repeat(2000);
  const bytes = Buffer.from(`${start}${other.replace('@', '2026-03-01T02:10:01Z')}\n`);
  const { times } = timeGroups(bytes, detectLineTime(bytes, { zone }), -Infinity);
  expect(times).toHaveLength(hasTime ? 2 : 1);
});

test('many files and very large blocks are merged whole', () => {
  const lineOf = (rank, time) => `${rank} ${time} ${'x'.repeat(rank === 3 ? 900_000 : rank)}\n`;
  const ranks = Array.from({ length: 20 }, (_, rank) => rank);
  const merger = new TimeMerger();
  for (const rank of ranks) {
    const [first, second] = [lineOf(rank, 1), lineOf(rank, 2)];
    const bytes = Buffer.from(first + second);
    merger.add(new LineQueue(rank), { bytes, ends: [first.length, bytes.length], times: [1, 2] });
  }
  let text = '';
  while (!merger.isEmpty) text += merger.nextChunk().bytes.toString();
  const expected = [1, 2].flatMap((time) => ranks.map((rank) => lineOf(rank, time))).join('');
  expect(text === expected).toBe(true);
});

test.each(['PM', ' p.m.', '\x1b[1mpm'])('a line that adds %j is not read like the rest', (half) => {
  const usual = '2026-03-01 02:10:00 x\n'.repeat(2000);
  const bytes = Buffer.from(`${usual}2026-03-01 02:10:00 ${half} x\n`);
  const { times } = timeGroups(bytes, detectLineTime(bytes, { zone }), -Infinity);
  expect([...times]).toEqual([2, 14].map((hour) => Date.UTC(2026, 2, 1, hour, 10) * 1000));
});
