import { countLineEnds, OutputBacklog } from '../../../src/sinks/best-effort/backlog';
import { expectAccountedFor, numbered } from '../../support/collectors';
import { noise } from '../../support/sandbox';

const NEWLINE = Buffer.from('\n');

test.each([
  ['noise', noise(600_000)],
  ['empty lines', '\n'.repeat(600_000)],
])('line ends are counted in %s, at any length', (_, text) => {
  const whole = Buffer.from(text, 'latin1');
  for (const length of [0, 1, 63, 64, 65, 4032, 4033, 4097, 16_384, 599_990]) {
    const expected = text.slice(3, 3 + length).split('\n').length - 1;
    const bytes = whole.subarray(3, 3 + length);
    const counts = [bytes, Buffer.from(bytes)].map((each) => countLineEnds(each, NEWLINE));
    expect(counts).toEqual([expected, expected]);
  }
});

test.each([16, 100, 1000, 20_000])(
  'with room for %i bytes, cut anywhere, each line arrives whole or is counted',
  (size) => {
    const total = 20_000;
    const input = Buffer.from(numbered(1, total));
    const dice = Buffer.from(noise(100_000), 'latin1').values();
    const roll = () => dice.next().value;
    let [dropped, arrived] = [0, ''];
    const backlog = new OutputBacklog(size, NEWLINE, (lines) => (dropped += lines));
    const take = () => (arrived += backlog.take(16 + roll()).toString('latin1'));
    for (let at = 0, end; at < input.length; at = end) {
      backlog.push(input.subarray(at, (end = at + roll())));
      if (roll() < 150) take();
      if (roll() > 10) continue;
      // The link fails while its last bytes are in transit.
      const lost = Math.min(roll(), backlog.sent.total);
      expect(backlog.requeue(backlog.sent.total - lost)).toBe(true);
      arrived = arrived.slice(0, arrived.length - lost);
      arrived = arrived.slice(0, arrived.lastIndexOf('\n') + 1);
    }
    while (!backlog.isEmpty) take();
    expect(dropped).toBeGreaterThan(0);
    expectAccountedFor(arrived, `${dropped} lines dropped`, total);
  },
);

test.each([
  [8_000_000, 2_000_000, true],
  [1000, 2_000_000, true],
  [8_000_000, 4_000_000, false],
])('with room for %i bytes, the last %i of a long link are lost', (size, lost, isCounted) => {
  const input = Buffer.from(numbered(1, 450_000));
  let dropped = 0;
  const backlog = new OutputBacklog(size, NEWLINE, (lines) => (dropped += lines));
  for (let rest = input; rest.length > 0;) ({ rest } = backlog.passThrough(rest, 600_001));
  expect(backlog.requeue(input.length - lost)).toBe(isCounted);
  let resent = '';
  while (!backlog.isEmpty) resent += backlog.take(600_001);
  expect(resent.length).toBeGreaterThan(Math.min(size, 2_000_000) - 20);
  expect(String(input).endsWith(`\n${resent}`)).toBe(true);
  const lineCount = (text) => text.split('\n').length - 1;
  const missing = lineCount(String(input.subarray(-lost))) - lineCount(resent);
  expect(dropped === missing).toBe(isCounted);
});
