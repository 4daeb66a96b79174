import type { Moment } from '../../system/clock';
import { localZone } from '../../system/zones/local-zone';
import { UTC } from '../../system/zones/zone';
import type { Zone, ZoneState } from '../../system/zones/zone';
import { numeric, padNumber, padText, textual, yearly } from './fields';
import type { TimeField } from './fields';
import { commonCodes, compileFormat } from './time-format';
import type { CodeTable } from './time-format';

interface ClockTime {
  readonly seconds: number;
  nanoseconds: number;
  /** The time plus the zone's offset, so that its UTC fields are what a wall clock shows. */
  readonly wall: Date;
  readonly state: ZoneState;
}

/** Returns a function from a moment to text, as GNU date gives it in the C locale. */
export function clockFormatter(format: string | undefined, isUtc: boolean): (at: Moment) => string {
  const render = compileFormat(format ?? `%FT%T.%3N${isUtc ? 'Z' : '%:z'}`, clockCodes());
  let zone: Zone | undefined;
  let latest: ClockTime | undefined;
  return ({ sinceEpoch }) => {
    const seconds = Number(sinceEpoch / SECOND);
    if (latest?.seconds !== seconds) {
      const state = (zone ??= isUtc ? UTC : localZone())(seconds);
      const wall = new Date((seconds + state.secondsEast - (state.leaps?.count ?? 0)) * 1000);
      latest = { seconds, nanoseconds: 0, wall, state };
    }
    latest.nanoseconds = Number(sinceEpoch % SECOND);
    return render(latest);
  };
}

const SECOND = 1_000_000_000n;
const DAY = 86_400_000;
const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS =
  'January February March April May June July August September October November December'.split(
    ' ',
  );

function clockCodes(): CodeTable<ClockTime> {
  const year = yearly<ClockTime>(({ wall }) => wall.getUTCFullYear(), 4);
  const shortYear = yearly<ClockTime>(({ wall }) => wall.getUTCFullYear() % 100, 2);
  const shortMonth = textual<ClockTime>(
    ({ wall }) => MONTHS[wall.getUTCMonth()]!.slice(0, 3),
    'upper',
  );
  const month = numeric<ClockTime>(({ wall }) => wall.getUTCMonth() + 1);
  const day = numeric<ClockTime>(({ wall }) => wall.getUTCDate());
  const monthAndDay = (time: ClockTime, separator: string): string =>
    month(time, {}) + separator + day(time, {});
  return {
    ...commonCodes(),
    a: textual(({ wall }) => WEEKDAYS[wall.getUTCDay()]!.slice(0, 3), 'upper'),
    A: textual(({ wall }) => WEEKDAYS[wall.getUTCDay()]!, 'upper'),
    b: shortMonth,
    B: textual(({ wall }) => MONTHS[wall.getUTCMonth()]!, 'upper'),
    c: '%a %b %e %T %Y',
    C: yearly(({ wall }) => Math.floor(wall.getUTCFullYear() / 100), 2),
    d: day,
    // As in GNU date, the padding flags of %D and %F apply to the year within them.
    D: (time, flags) =>
      padText(`${monthAndDay(time, '/')}/${shortYear(time, { pad: flags.pad })}`, flags),
    e: numeric(({ wall }) => wall.getUTCDate(), 2, '_'),
    F: (time, { pad, width = 0 }) =>
      `${year(time, { pad, width: width - '-mm-dd'.length })}-${monthAndDay(time, '-')}`,
    g: yearly(({ wall }) => thursdayOfWeek(wall).getUTCFullYear() % 100, 2),
    G: yearly(({ wall }) => thursdayOfWeek(wall).getUTCFullYear(), 4),
    h: shortMonth,
    H: numeric(({ wall }) => wall.getUTCHours()),
    I: numeric(({ wall }) => wall.getUTCHours() % 12 || 12),
    j: numeric(({ wall }) => daysSinceNewYear(wall) + 1, 3),
    k: numeric(({ wall }) => wall.getUTCHours(), 2, '_'),
    l: numeric(({ wall }) => wall.getUTCHours() % 12 || 12, 2, '_'),
    m: month,
    M: numeric(({ wall }) => wall.getUTCMinutes()),
    p: textual(({ wall }) => (wall.getUTCHours() < 12 ? 'AM' : 'PM'), 'lower'),
    P: ({ wall }, flags) => padText(wall.getUTCHours() < 12 ? 'am' : 'pm', flags),
    q: numeric(({ wall }) => Math.floor(wall.getUTCMonth() / 3) + 1, 1),
    r: '%I:%M:%S %p',
    s: numeric(({ seconds }) => seconds, 1),
    S: numeric(({ wall, state }) => wall.getUTCSeconds() + (state.leaps?.isNow ? 1 : 0)),
    u: numeric(({ wall }) => daysSinceMonday(wall) + 1, 1),
    U: numeric(({ wall }) => Math.floor((daysSinceNewYear(wall) + 7 - wall.getUTCDay()) / 7)),
    V: numeric(({ wall }) => Math.floor(daysSinceNewYear(thursdayOfWeek(wall)) / 7) + 1),
    w: numeric(({ wall }) => wall.getUTCDay(), 1),
    W: numeric(({ wall }) => Math.floor((daysSinceNewYear(wall) + 7 - daysSinceMonday(wall)) / 7)),
    x: '%D',
    X: '%T',
    y: shortYear,
    Y: year,
    z: zoneOffset('', () => 2),
    ':z': zoneOffset(':', () => 2),
    '::z': zoneOffset(':', () => 3),
    ':::z': zoneOffset(':', (size) => (size % 60 ? 3 : size % 3600 ? 2 : 1)),
    Z: textual(({ state }) => state.name, 'lower'),
  };
}

function daysSinceNewYear(wall: Date): number {
  return Math.floor((wall.getTime() - Date.UTC(wall.getUTCFullYear())) / DAY);
}

function daysSinceMonday(wall: Date): number {
  return (wall.getUTCDay() + 6) % 7;
}

/** An ISO 8601 week belongs to the year of its Thursday. */
function thursdayOfWeek(wall: Date): Date {
  return new Date(wall.getTime() + (3 - daysSinceMonday(wall)) * DAY);
}

/** `countUnits` tells how many of hours, minutes and seconds an offset of that size shows. */
function zoneOffset(separator: string, countUnits: (size: number) => number): TimeField<ClockTime> {
  return ({ state }, { pad, width }) => {
    const size = Math.abs(state.secondsEast);
    const full = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60]
      .slice(0, countUnits(size))
      .map((unit) => String(unit).padStart(2, '0'))
      .join(separator);
    const sign = state.secondsEast < 0 || state.isUnknown ? '-' : '+';
    return padNumber(sign, full.replace(/^0+(?=\d)/, ''), width ?? full.length + 1, pad);
  };
}
