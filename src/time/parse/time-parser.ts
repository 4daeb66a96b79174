// Reads a time in one format from a line.
//
// Neighbouring lines of a log are mostly from the same minute. So a time is matched in three parts:
// `2026-03-01T02:10:07.250+01:00` has the head `2026-03-01T02:10:`, the seconds `07.250` and the
// tail `+01:00`. The calendar and the zone are consulted only when the head or the tail has changed.
import type { MinuteLayout } from '../../kernels/same-minute';
import { MICROSECONDS_PER_SECOND } from './calendar';
import { compileFormat, isFractionMark } from './format-pattern';
import type { Piece, TimeFields } from './format-pattern';
import { minuteStart } from './minute-start';
import type { TimeDefaults } from './minute-start';
import { matchEnd, skipInvisible, sticky } from './patterns';
import { writtenZone } from './written-zone';

const ESCAPE = 0x1b;
const ZERO = 0x30;
const FRACTION_DIGITS = 6;
/** The 60th second is a leap second. */
const MAX_MINUTE_LENGTH = 61 * MICROSECONDS_PER_SECOND;
/** The kernel reads two digits and a fraction. Any digits before those stay the same. */
const PLAIN_SECONDS = /^()\d\d(?:\D\d+)?$/;
const PLAIN_EPOCH = /^(\d{7,8})\d\d(?:\.\d+|(?:\d{3})*)$/;
/** Shows that a time has ended. The next field must not be log4j2's `nanoOfSecond`. */
const END_MARK = /["\]} \t]|,"[^n]/y;

export class TimeParser {
  /** After a successful `parse`, the time in microseconds since 1970. */
  time = NaN;
  /** The zone that it names, and whether that settles its offset from UTC. */
  zone: string | undefined;
  hasZone = false;
  /** The last zone that was written, but taken as local. */
  unknownZone: string | undefined;
  /** Counts the calls of `parse`. */
  attempts = 0;
  /** A pattern for the start of a time, which rules out most places quickly. */
  readonly start: string;

  /** The head and the tail keep their own fields here. */
  private readonly fields: TimeFields = {};
  private readonly head: CachedPart;
  private readonly seconds: RegExp;
  private readonly tail: CachedPart;
  private readonly secondsPiece: Piece | undefined;
  /** Where the parts of the last time were. */
  private readonly places = { at: 0, secondsAt: 0, digitsEnd: 0, end: 0 };
  /** The start of the last time's minute, in microseconds. It is 0 for seconds since 1970. */
  private minute = NaN;
  /** The microseconds of a fraction that is in the head or the tail. */
  private fraction: number | undefined;

  constructor(
    format: string,
    private readonly defaults: TimeDefaults,
    /** Whether a zone that the format does not name may be set off from the time by a space. */
    private readonly allowsSpacedZone = false,
  ) {
    const pieces = compileFormat(format, allowsSpacedZone);
    this.secondsPiece =
      pieces.findLast(({ field }) => field === 'epoch') ??
      pieces.findLast(({ field }) => field === 'second');
    const secondsAt = this.secondsPiece ? pieces.indexOf(this.secondsPiece) : pieces.length;
    const fractionAt = secondsAt + (isFractionMark(pieces[secondsAt + 1]) ? 2 : 1);
    const tailAt = (pieces[fractionAt]?.field === 'fraction' ? fractionAt : secondsAt) + 1;
    this.start = sourceOf(pieces.slice(0, 2));
    this.head = new CachedPart(pieces.slice(0, secondsAt), this.fields);
    this.seconds = sticky(sourceOf(pieces.slice(secondsAt, tailAt)));
    this.tail = new CachedPart(pieces.slice(tailAt), this.fields);
  }

  /** Returns the position after the time that starts at `at`, or -1. */
  parse(line: string, at: number): number {
    const { head, tail, places, secondsPiece } = this;
    this.attempts++;
    places.at = at;
    if ((places.secondsAt = head.read(line, at)) < 0) return -1;
    if ((places.digitsEnd = matchEnd(this.seconds, line, places.secondsAt)) < 0) return -1;
    if ((places.end = tail.read(line, places.digitsEnd)) < 0) return -1;
    let seconds = readSeconds(line, places.secondsAt, places.digitsEnd, secondsPiece);
    if (seconds >= MAX_MINUTE_LENGTH && secondsPiece?.field === 'second') return -1;
    if (head.hasChanged || tail.hasChanged) this.resolveMinute();
    if (this.fraction !== undefined) seconds += this.fraction - (seconds % MICROSECONDS_PER_SECOND);
    this.time = this.minute + seconds;
    return Number.isNaN(this.time) ? -1 : places.end;
  }

  /** The layout of the time that `parse` has just read from this line, if it has a usual one. */
  lastLayout(line: string): MinuteLayout | undefined {
    const { at, secondsAt, digitsEnd, end: timeEnd } = this.places;
    const isEpoch = this.secondsPiece?.field === 'epoch';
    const plain = isEpoch ? PLAIN_EPOCH : PLAIN_SECONDS;
    const hundreds = plain.exec(line.slice(secondsAt, digitsEnd))?.[1];
    const end = matchEnd(END_MARK, line, timeEnd);
    if (hundreds === undefined || end < 0 || this.fraction !== undefined) return undefined;
    // A zone may follow a blank. The kernel itself looks out for AM and PM.
    if (this.allowsSpacedZone && !this.zone && /[ \t]/.test(line[timeEnd]!)) return undefined;
    const minuteLength = (isEpoch ? 100 : 60) * MICROSECONDS_PER_SECOND;
    const minute = this.minute + Number(hundreds) * minuteLength;
    return {
      minute,
      minuteLength,
      fixedAt: at,
      secondsAt: secondsAt + hundreds.length,
      digitsEnd,
      end,
    };
  }

  private resolveMinute(): void {
    const { fields } = this;
    this.head.hasChanged = this.tail.hasChanged = false;
    const fraction = fields.nanoseconds?.padStart(9, '0') ?? fields.fraction;
    this.fraction = fraction ? fractionOf(fraction) : undefined;
    this.zone = fields.zone;
    if (this.secondsPiece?.field === 'epoch') {
      [this.minute, this.hasZone] = [0, true];
      return;
    }
    const zone = this.zone === undefined ? undefined : writtenZone(this.zone);
    const { seconds, hasZone } = minuteStart(fields, zone, this.defaults);
    [this.minute, this.hasZone] = [seconds * MICROSECONDS_PER_SECOND, hasZone];
    if (zone && !hasZone && !zone.rules) this.unknownZone = zone.text;
  }
}

function sourceOf(pieces: readonly Piece[]): string {
  return pieces.map(({ source }) => source).join('');
}

/** Reads the head or the tail of a time, and takes it apart only if it differs from the last. */
class CachedPart {
  /** It is set whenever the fields are. */
  hasChanged = false;
  private text: string | undefined;
  private readonly pattern: RegExp;
  private readonly groups: readonly Piece[];
  /** Whether it is empty or ends in a fixed byte, so that what follows cannot be part of it. */
  private readonly isClosed: boolean;

  constructor(
    pieces: readonly Piece[],
    private readonly fields: TimeFields,
  ) {
    this.pattern = sticky(sourceOf(pieces));
    this.groups = pieces.filter(({ field }) => field);
    this.isClosed = pieces.length === 0 || pieces.at(-1)!.byte !== undefined;
  }

  /** Returns the position after the part, or -1. */
  read(line: string, at: number): number {
    const { pattern, text, groups, fields } = this;
    const sameEnd = at + (text?.length ?? 0);
    // V8 is several times slower with `startsWith`.
    const isSame = text !== undefined && sameEnd <= line.length && line.endsWith(text, sameEnd);
    if (isSame && (this.isClosed || line[sameEnd] === '"' || line[sameEnd] === ']')) return sameEnd;
    const end = matchEnd(pattern, line, at);
    if (end < 0 || (isSame && end === sameEnd)) return end;

    pattern.lastIndex = at;
    const match = pattern.exec(line)!;
    if (groups.some(({ maxValue }, index) => maxValue && +match[index + 1]! > maxValue)) return -1;
    groups.forEach(({ field }, index) => (fields[field!] = match[index + 1]));
    [this.text, this.hasChanged] = [match[0], true];
    return end;
  }
}

const MIN_EPOCH_DIGITS = 9;
/** Microseconds since 1970 have this many digits, and a number holds no more exactly. */
const MAX_DIGITS = 16;

/** The microseconds in the seconds and their fraction, whatever stands between the digits. */
function readSeconds(line: string, at: number, end: number, piece: Piece | undefined): number {
  let [value, digits, leadingDigits] = [0, 0, 0];
  for (; at < end; at++) {
    const code = line.charCodeAt(at);
    if (code < ZERO || code > ZERO + 9) leadingDigits ||= digits;
    else if (digits++ < MAX_DIGITS) value = value * 10 + (code - ZERO);
    if (code === ESCAPE) at = skipInvisible(line, at) - 1;
  }
  // With no mark before the fraction, only the number of digits shows where it starts.
  leadingDigits ||= digits;
  const wholeDigits =
    piece?.field === 'epoch'
      ? MIN_EPOCH_DIGITS + (leadingDigits % 3)
      : Math.min(leadingDigits, piece?.maxDigits ?? 2);
  let missing = wholeDigits + FRACTION_DIGITS - Math.min(digits, MAX_DIGITS);
  for (; missing > 0; missing--) value *= 10;
  for (; missing < 0; missing++) value = Math.floor(value / 10);
  return value;
}

/** The microseconds that the decimals of a second stand for. */
export function fractionOf(decimals: string): number {
  return Number(decimals.slice(0, FRACTION_DIGITS).padEnd(FRACTION_DIGITS, '0'));
}
