import { existsSync, readFileSync } from 'node:fs';
import { expectLikeDate } from '../../support/date';
import { printed, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';
import { posixZone } from '../../../src/system/zones/posix-zone';

const ZONES = '/usr/share/zoneinfo';
const FORMAT = '%F %T %::z %Z';
const STEP = 900;
const DAY = 86_400;
const sandbox = useSandbox();
// No program is named tzdata, so asking for it skips a test, or fails it in CI.
const testWithFile = (name) => testWith(existsSync(`${ZONES}/${name}`) ? 'date' : 'tzdata');
const testWithZones = testWithFile('UTC');

const range = (from, to, step) =>
  Array.from({ length: Math.ceil((to - from) / step) }, (_, index) => from + index * step);
const yearStart = (year) => Date.UTC(year) / 1000;
const DECADES = range(yearStart(1971), yearStart(2100), 20_000_003);

/** The seconds on both sides of each change that a rule makes, in a leap year and in others. */
function aroundChanges(rule) {
  const zone = posixZone(rule);
  const changing = (from, to, step) =>
    range(from, to, step).filter((time) => zone(time) !== zone(time + step));
  return [2027, 2028, 2050]
    .flatMap((year) => changing(yearStart(year), yearStart(year + 1), DAY))
    .flatMap((day) => changing(day, day + DAY, STEP))
    .flatMap((time) => [time, time + STEP - 1, time + STEP]);
}

testWith('date').each([
  '',
  ':',
  'IST-5:30',
  ':ABC5',
  'UTC+3',
  '<+0545>-5:45',
  '<-00>0',
  'LMT-0:19:32',
  'CET-1CEST,M3.5.0,M10.5.0/3',
  'AEST-10AEDT,M10.1.0,M4.1.0/3',
  'IST-1GMT0,M10.5.0,M3.5.0/1',
  '<-02>2<-01>,M3.5.0/-1,M10.5.0/0',
  'IST-2IDT,M3.4.4/26,M10.5.0/-100:30',
  'ABC3DEF1:30,J60/0,J300/1:15:00',
  'ABC3DEF,59,300',
  'EST5EDT,0/0,J365/25',
  'ABC5DEF,M3.2.0',
  'ABC25',
  'ABC5:70',
  'ABC+',
  'ABC5D',
  'ABC5DEF,x',
  '<a>5',
])('TZ=%j agrees with date', (TZ) => {
  expectLikeDate({ TZ }, FORMAT, [...DECADES, ...aroundChanges(TZ)]);
});

testWithZones.each([
  {},
  { TZ: 'Asia/Tokyo' },
  { TZ: ':Europe/Dublin' },
  { TZ: `${ZONES}/Australia/Lord_Howe` },
  { TZ: `:${ZONES}/Africa/Casablanca` },
  { TZ: 'Nuuk', TZDIR: `${ZONES}/America` },
  { TZ: 'Africa/Monrovia' },
  { TZ: 'Factory' },
  { TZ: 'No/Where' },
  { TZ: 'America' },
  { TZ: '/dev/zero' },
  { TZ: __filename },
])('%j agrees with date', (settings) => expectLikeDate(settings, FORMAT, DECADES));

testWithZones('a zone file changes on the second, within its table and beyond', () => {
  expectLikeDate({ TZ: 'Europe/Berlin' }, FORMAT, aroundChanges('CET-1CEST,M3.5.0,M10.5.0/3'));
});

testWithFile('right')('a right/ zone counts leap seconds', () => {
  const lastLeap = yearStart(2017) + 26;
  const times = [...DECADES, lastLeap - 1, lastLeap, lastLeap + 1];
  expectLikeDate({ TZ: 'right/Europe/Paris' }, FORMAT, times);
});

testWithZones('a zone file that is cut short is no zone', () => {
  const whole = readFileSync(`${ZONES}/Europe/Berlin`, 'latin1');
  for (const length of [10, 100, whole.length - 100]) {
    sandbox.write(`cut${length}`, whole.slice(0, length));
    expectLikeDate({ TZ: sandbox.path(`cut${length}`) }, FORMAT, [0]);
  }
});

test.each([
  ['Asia/Tokyo', '+0900 JST'],
  ['Asia/Kathmandu', '+0545 +0545'],
  ['IST-5:30', '+0530 IST'],
])('with no zone files, TZ=%s still works', async (TZ, expected) => {
  const env = { TZ, TZDIR: sandbox.path('none') };
  const result = await sandbox.streamtool(['tee', '--timestamp=%z %Z'], 'a\n', env);
  expect(result).toEqual(printed(`${expected} a\n`));
});
