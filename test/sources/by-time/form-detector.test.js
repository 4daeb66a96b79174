import { FormDetector } from '../../../src/sources/by-time/form-detector';
import { UTC } from '../../../src/system/zones/zone';

const BLOCK_LINES = 4000;

function readBlocks(lines, lastChangeMs) {
  const detector = new FormDetector({ zone: UTC }, lastChangeMs);
  return lines.map((line) => {
    const block = Buffer.from(`${line}\n`.repeat(BLOCK_LINES));
    return detector.addLines(block).timeOf(line) / 1000;
  });
}

test('the modification time is not looked up for times that have a year', () => {
  const lastChangeMs = jest.fn(() => 0);
  const times = readBlocks(['2026-03-01 02:10:00 a', '2026-03-01 02:11:00 b'], lastChangeMs);
  expect(times).toEqual([Date.UTC(2026, 2, 1, 2, 10), Date.UTC(2026, 2, 1, 2, 11)]);
  expect(lastChangeMs).not.toHaveBeenCalled();
});

test('a missing year follows the modification time of a growing file', () => {
  const times = [Date.UTC(2025, 11, 31), Date.UTC(2026, 0, 5)];
  const changes = [...times];
  expect(readBlocks(['Dec 31 00:00:00 a', 'Jan  5 00:00:00 b'], () => changes.shift())).toEqual(
    times,
  );
});
