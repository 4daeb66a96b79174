import fc from 'fast-check';
import { clockFormatter } from '../../src/time/format';
import { durationFormatter } from '../../src/time/format';
import { UsageError } from '../../src/system/errors';
import { at, expectLikeDate } from '../support/date';
import { SEED } from '../support/harness';
import { testWith } from '../support/tools';

const CODES = [...'aAbBcCdDeFgGhHIjklmMnNpPqrRsStTuUVwWxXyYzZ', ':z', '::z', ':::z'];

testWith('date')('every code agrees with GNU date', () => {
  const format = CODES.map((code) => `%${code}`).join('|');
  const newYears = [2020, 2021, 2026, 2027].flatMap((year) =>
    [-86400, 0].map((shift) => Date.UTC(year) / 1000 + shift),
  );
  const times = [...newYears, ...fc.sample(fc.integer({ min: 0, max: 4e9 }), SEED)];
  expectLikeDate({ TZ: 'UTC0' }, `${format}|%%`, times);
});

testWith('date').each(['IST-5:30', 'UTC0', 'ABC0:20:05'])(
  'so do flags, widths and modifiers in %s',
  (TZ) => {
    const modified = [
      ...[...'cCxXyYsuz'].map((code) => `E${code}`),
      ...[...'bBCdegGHIjklmMNSuUVwWy'].map((code) => `O${code}`),
    ];
    const tokens = ['', ...'-_0+^#', '^#', '_0', '0^'].flatMap((flags) =>
      ['', 1, 3, 6, 12, 30].flatMap((width) =>
        [...CODES, ...modified].map(
          (code) => `<%%${flags}${width}${code} %${flags}${width}${code}>`,
        ),
      ),
    );
    expectLikeDate({ TZ }, tokens.join('\n'), [1136151245, 1797878584]);
  },
);

test.each([
  [undefined, '1970-01-01T00:01:05.012Z'],
  ['%.S %.s %.T', '05.012340 65.012340 00:01:05.012340'],
])('a timestamp as %j', (format, expected) =>
  expect(clockFormatter(format, true)(at(65))).toBe(expected),
);

test.each([
  [undefined, 1.25, '00:00:01.250'],
  [undefined, 360_061, '100:01:01.000'],
  ['%.s', 61.5, '61.500000'],
])('a duration as %j', (format, seconds, expected) => {
  expect(durationFormatter(format)(BigInt(seconds * 1e9))).toBe(expected);
});

test.each(['%Q', '%', '%.H', '%0', '%::::z', '%:H', '%Ed', '%OY', '%E', '%1001Y'])(
  '%j is a usage error',
  (format) => {
    expect(() => clockFormatter(format, true)).toThrow(UsageError);
  },
);

test('any format either works or is a usage error', () => {
  const formats = fc.string({ unit: fc.constantFrom(...'%%%.:-_^#+EO0369NSsTzHQ é\n') });
  const works = (format) => {
    try {
      return (
        typeof (clockFormatter(format, false)(at(1)) + durationFormatter(format)(1n)) === 'string'
      );
    } catch (error) {
      return error instanceof UsageError;
    }
  };
  fc.assert(fc.property(formats, works), SEED);
});
