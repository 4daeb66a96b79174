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
    const take = () => {
      const space = Buffer.alloc(16 + roll());
      arrived += space.toString('latin1', 0, backlog.take(space));
    };
    for (let at = 0, end; at < input.length; at = end) {
      backlog.push(input.subarray(at, (end = at + roll())));
      if (roll() < 150) take();
      if (roll() > 10) continue;
      // The link fails while its last bytes are in transit.
      const kept = arrived.lastIndexOf('\n', arrived.length - roll()) + 1;
      backlog.requeue(Buffer.from(arrived.slice(kept)), true);
      arrived = arrived.slice(0, kept);
    }
    while (!backlog.isEmpty) take();
    expect(dropped).toBeGreaterThan(0);
    expectAccountedFor(arrived, `${dropped} lines dropped`, total);
  },
);
