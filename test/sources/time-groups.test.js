import { detectLineTime } from '../../src/filters/line-time/line-time';
import { LineQueue, TimeMerger } from '../../src/sources/by-time/time-merger';
import { timeGroups } from '../../src/sources/by-time/time-groups';

const START_MS = Date.UTC(2026, 2, 1);
const zone = () => ({ name: 'UTC', offset: 0 });

test('groups stay the same once a kernel finds the line ends', () => {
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
  // The kernel takes over after 4 MiB.
  for (let total = 0; total < 8 * 1024 * 1024; total += bytes.length) {
    const groups = timeGroups(bytes, reader, -Infinity);
    expect([[...groups.ends], [...groups.times]]).toEqual([ends, times]);
  }
});

test('many files and very large blocks are merged whole', () => {
  const lineOf = (rank, time) => `${rank} ${time} ${'x'.repeat(rank === 3 ? 900_000 : rank)}\n`;
  const ranks = Array.from({ length: 20 }, (_, rank) => rank);
  const merger = new TimeMerger(false);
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
