import { execFileSync } from 'node:child_process';
import { clockFormatter } from '../../src/time/format';

export const at = (seconds) => ({
  sinceEpoch: BigInt(seconds) * 1_000_000_000n + 12_340_000n,
  sinceStart: 0n,
});

/** Formats the times here and in one run of GNU date, both with the given TZ and TZDIR. */
export function expectLikeDate(zoneSettings, format, times) {
  const env = { PATH: process.env.PATH, LC_ALL: 'C', ...zoneSettings };
  const input = times.map((time) => `@${time}.01234\n`).join('');
  const expected = execFileSync('date', ['-f-', `+${format}`], { input, env, maxBuffer: 1 << 26 });
  const replaced = jest.replaceProperty(process, 'env', env);
  try {
    const formatter = clockFormatter(format, false);
    const actual = times.map((time) => `${formatter(at(time))}\n`).join('');
    const lines = String(expected).split('\n');
    const differences = actual.split('\n').flatMap((ours, index) => {
      return ours === lines[index] ? [] : { ours, date: lines[index] };
    });
    expect(differences.slice(0, 10)).toEqual([]);
  } finally {
    replaced.restore();
  }
}
