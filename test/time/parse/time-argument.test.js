import { parseTimeArgument } from '../../../src/time/parse/time-argument';
import { UsageError } from '../../../src/system/errors';
import { posixZone } from '../../../src/system/zones/posix-zone';

const BERLIN = posixZone('CET-1CEST,M3.5.0,M10.5.0/3');
const at = (text) => Date.parse(text) * 1000;
// In Berlin this is half past midnight, after a day of 23 hours.
const NOW = at('2026-03-29T22:30:00Z');

test.each([
  ['2026-03-01', '2026-02-28T23:00:00Z'],
  ['2026-07-01 02:10', '2026-07-01T00:10:00Z'],
  ['2026/03/01 2:10:05,25', '2026-03-01T01:10:05.250Z'],
  ['2026-03-01T02:10:00Z', '2026-03-01T02:10:00Z'],
  ['2026-03-01 02:10 UTC', '2026-03-01T02:10:00Z'],
  ['2026-03-01T02:10:00.123-03:30', '2026-03-01T05:40:00.123Z'],
  ['2026-03-01 02:10 +0545', '2026-02-28T20:25:00Z'],
  ['2026-03-01 24:00', '2026-03-01T23:00:00Z'],
  ['2024-02-29', '2024-02-28T23:00:00Z'],
  ['02:10', '2026-03-30T00:10:00Z'],
  ['02:10Z', '2026-03-29T02:10:00Z'],
  ['today', '2026-03-29T22:00:00Z'],
  ['yesterday', '2026-03-28T23:00:00Z'],
  ['Yesterday 12:00', '2026-03-29T10:00:00Z'],
  ['now', '2026-03-29T22:30:00Z'],
  ['2h', '2026-03-29T20:30:00Z'],
  ['1.5h ago', '2026-03-29T21:00:00Z'],
  ['10 minutes ago', '2026-03-29T22:20:00Z'],
  ['250ms', '2026-03-29T22:29:59.750Z'],
  ['@1772331000.5', '2026-03-01T02:10:00.500Z'],
  ['@0', '1970-01-01T00:00:00Z'],
  ['Mar  1 02:10:00', '2026-03-01T01:10:00Z'],
  ['Mar  1 02:10:00 1999', '1999-03-01T01:10:00Z'],
  ['Dec 31 02:10:00', '2025-12-31T01:10:00Z'],
  ['[01/Mar/2026:02:10:00 +0200]', '2026-03-01T00:10:00Z'],
  ['I0301 02:10:00.123', '2026-03-01T01:10:00.123Z'],
  ['20260301T021000Z', '2026-03-01T02:10:00Z'],
  ['1772331000', '2026-03-01T02:10:00Z'],
  ['1772331000123', '2026-03-01T02:10:00.123Z'],
  ['2026-03-01 10:10:00.5 +0800 CST', '2026-03-01T02:10:00.500Z'],
  ['2026-03-01T03:10:00+01:00[Europe/Paris]', '2026-03-01T02:10:00Z'],
  ['Sun Mar 01 2026 03:10:00 GMT+0100 (Central European Standard Time)', '2026-03-01T02:10:00Z'],
])('%s is %s', (text, expected) => {
  expect(parseTimeArgument(text, BERLIN, NOW).time).toBe(at(expected));
});

test('a repeated hour means its first pass, and a skipped one the moment of the change', () => {
  expect(parseTimeArgument('2026-10-25 02:30', BERLIN, NOW).time).toBe(at('2026-10-25T00:30:00Z'));
  expect(parseTimeArgument('2026-10-25 03:00', BERLIN, NOW).time).toBe(at('2026-10-25T02:00:00Z'));
  expect(parseTimeArgument('2026-03-29 02:30:15', BERLIN, NOW).time).toBe(
    at('2026-03-29T01:00:00Z'),
  );
});

test.each([
  ['03/04/2026', 'ambiguous'],
  ['3.4.26 02:10', 'ambiguous'],
  ['2026-02-29', 'no such date'],
  ['2026-13-01', 'no such date'],
  ['0026-03-01', 'no such date'],
  ['Mar  1 02:10:00 host', 'invalid time'],
  ['24:01', 'no such time'],
  ['02:60', 'no such time'],
  ['@1772331000000', 'not milliseconds'],
  ['9999999999d', 'too long ago'],
  ...['', '2', '2046030102', 'Z', '-2h', '1M', '2026-03', '2026-03-01-02', '02:10pm'].map(
    (text) => [text, 'invalid time'],
  ),
])("'%s' is refused with forms that work", (text, reason) => {
  const parse = () => parseTimeArgument(text, BERLIN, NOW);
  expect(parse).toThrow(UsageError);
  expect(parse).toThrow(new RegExp(`${reason}.*write it as 2026-03-01, `));
});
