// Reads a time in one format from bytes, by running the format's steps.
//
// Neighbouring lines of a log are mostly from the same minute, which saves work twice. The head,
// which is the text before the seconds, such as `2026-03-01T02:10:`, is compared with the last one
// and not parsed again. And the calendar and the zone are consulted only when a field other than
// the seconds has changed. The rest is the tail. In most formats that is seconds, a fraction, AM or PM,
// and a zone, which are read without the steps.
import {
  CLOSE_BRACKET,
  COLON,
  COMMA,
  DOT,
  ESCAPE,
  hasBytesAt,
  isBlank,
  isDigit,
  isLetter,
  LOWER_CASE_BIT,
  OPEN_BRACKET,
  QUOTE,
  skipBlanks,
  skipInvisible,
  skipPadding,
  SPACE,
  ZERO,
} from './ascii';
import { MICROSECONDS_PER_SECOND } from './calendar';
import { canStart, compileSteps, StepKind, TimeField } from './format-steps';
import type { FormatStep } from './format-steps';
import { ABSENT, minuteStart } from './minute-start';
import type { TimeDefaults } from './minute-start';
import { ZoneReader } from './written-zone';
import type { WrittenZone } from './written-zone';

/**
 * Where a line has its seconds. A line that has the same bytes up to `end`, apart from the digits of
 * the seconds and their fraction, is in the same minute. The offsets are into the line's buffer.
 */
export interface TimeLayout {
  /** The start of the minute, in microseconds since 1970. */
  readonly minute: number;
  readonly secondsAt: number;
  /** The end of the fraction, or of the seconds if they have none. */
  readonly digitsEnd: number;
  /** This is after the byte that shows the time to have ended. */
  readonly end: number;
}

const USUAL_TAIL = [
  StepKind.Number,
  StepKind.OptionalFraction,
  StepKind.OptionalHalfOfDay,
  StepKind.OptionalZone,
].join();

/** Java and JavaScript write one of these before AM and PM. */
const NO_BREAK_SPACES = ['\u00a0', '\u202f'].map((space) => Buffer.from(space));
const [LETTER_A, LETTER_M, LETTER_P, OPEN_PARENTHESIS] = Buffer.from('amp(');

export class TimeParser {
  /** After a successful `parse`, the time in microseconds since 1970. */
  time = NaN;
  /** The zone that it names, and whether that settles its offset from UTC. */
  zone: WrittenZone | undefined;
  hasZone = false;
  /** The last zone that was written, but taken as local. */
  unknownZone: string | undefined;
  /** Counts the calls of `parse` that looked beyond the first byte. */
  attempts = 0;
  /** Has 1 for each byte with which such a time can start. */
  readonly firstBytes: Uint8Array;

  private readonly headSteps: readonly FormatStep[];
  private readonly tailSteps: readonly FormatStep[];
  private readonly head = new CachedText();
  private readonly hasUsualTail: boolean;
  private readonly fields = new Int32Array(TimeField.Count).fill(ABSENT);
  private readonly zones = new ZoneReader();
  private readonly digits = new SecondsDigits();
  /** The places in the last time that make its `TimeLayout`. The first is -1 for an unusual tail. */
  private secondsAt = -1;
  private digitsEnd = 0;
  private timeEnd = 0;
  /** Whether `minute`, which is in microseconds, still fits `fields` and the zone below. */
  private isMinuteKnown = false;
  private minute = NaN;
  private minuteZone: WrittenZone | undefined;

  constructor(
    format: string,
    private readonly defaults: TimeDefaults,
    /** Whether a zone that the format does not name may be set off from the time by a space. */
    private readonly allowsSpacedZone = false,
  ) {
    const steps = compileSteps(format);
    // The head ends in a fixed byte, so what follows it cannot change how it is read.
    const tailAt = steps.findIndex(
      ({ kind, field }) => field === TimeField.Second || kind > StepKind.Name,
    );
    const headLength = steps[tailAt - 1]?.kind === StepKind.Byte ? tailAt : 0;
    this.headSteps = steps.slice(0, headLength);
    this.tailSteps = steps.slice(headLength);
    const [seconds] = this.tailSteps;
    this.hasUsualTail =
      seconds?.field === TimeField.Second &&
      seconds.maxDigits === 2 &&
      this.tailSteps.map(({ kind }) => kind).join() === USUAL_TAIL;
    this.firstBytes = new Uint8Array(256).map((_, byte) => Number(canStart(steps[0]!, byte)));
  }

  /** Returns the position after the time that starts at `at`, or -1. */
  parse(bytes: Buffer, at: number, end: number): number {
    if (at >= end || this.firstBytes[bytes[at]!] === 0) return -1;
    const { head, digits } = this;
    this.attempts++;
    at = head.isAt(bytes, at, end) ? at + head.size : this.parseHead(bytes, at, end);
    if (at < 0) return -1;

    digits.microseconds = 0;
    this.zone = undefined;
    at = this.timeEnd = this.parseTail(bytes, at, end);
    if (at < 0) return -1;
    if (digits.epoch >= 0) {
      this.time = digits.epoch + digits.microseconds;
      this.hasZone = true;
      return at;
    }
    if (!this.isMinuteKnown || this.zone !== this.minuteZone) this.resolveMinute();
    const seconds = Math.max(this.fields[TimeField.Second]!, 0);
    this.time = this.minute + (seconds * MICROSECONDS_PER_SECOND + digits.microseconds);
    return Number.isNaN(this.minute) ? -1 : at;
  }

  /** The layout of the time that `parse` has just read from these bytes, if it has a usual one. */
  lastLayout(bytes: Buffer, end: number): TimeLayout | undefined {
    const { minute, secondsAt, digitsEnd, timeEnd } = this;
    if (secondsAt < 0 || timeEnd >= end) return undefined;
    // The kernel expects a fraction to have one mark before its digits, and nothing else.
    const isPlain = !isDigit(bytes[secondsAt + 2]!) && isDigit(bytes[secondsAt + 3]!);
    if (digitsEnd > secondsAt + 2 && !isPlain) return undefined;
    const zoneMayFollowSpace = this.allowsSpacedZone && !this.zone;
    // The next byte must show that the time has ended. The kernel itself looks out for AM and PM.
    const next = bytes[timeEnd]!;
    const isEnd =
      next === QUOTE || next === CLOSE_BRACKET || (isBlank(next) && !zoneMayFollowSpace);
    return isEnd ? { minute, secondsAt, digitsEnd, end: timeEnd + 1 } : undefined;
  }

  private parseHead(bytes: Buffer, start: number, end: number): number {
    const at = this.run(this.headSteps, bytes, start, end);
    this.head.remember(bytes, start, at);
    return at;
  }

  private parseTail(bytes: Buffer, at: number, end: number): number {
    const seconds = this.hasUsualTail ? twoDigits(bytes, at, end) : -1;
    if (seconds < 0 || seconds > 59) {
      this.secondsAt = -1;
      return this.run(this.tailSteps, bytes, at, end);
    }
    this.fields[TimeField.Second] = seconds;
    this.secondsAt = at;
    at = this.digitsEnd = this.digits.readOptionalFraction(bytes, at + 2, end);
    return this.readOptionalZone(bytes, this.readOptionalHalfOfDay(bytes, at, end), end);
  }

  private readOptionalSeconds(bytes: Buffer, at: number, end: number): number {
    const hasSeconds = at + 1 < end && bytes[at] === COLON && isDigit(bytes[at + 1]!);
    const seconds = hasSeconds ? twoDigits(bytes, at + 1, end) : 0;
    if (seconds < 0 || seconds > 60) return -1;
    this.set(TimeField.Second, seconds);
    return hasSeconds ? this.digits.readOptionalFraction(bytes, at + 3, end) : at;
  }

  /** Reads `PM`, `pm`, `p.m.` or `p. m.`, and the same for AM. */
  private readOptionalHalfOfDay(bytes: Buffer, start: number, end: number): number {
    let at = skipPadding(bytes, start, end);
    if (at === start && bytes[at]! > 0x7f) {
      at += NO_BREAK_SPACES.find((space) => hasBytesAt(bytes, start, end, space))?.length ?? 0;
    }
    const letter = bytes[at++]! | LOWER_CASE_BIT;
    if (letter === LETTER_A || letter === LETTER_P) {
      const hasDots = bytes[at] === DOT;
      if (hasDots) at += bytes[at + 1] === SPACE ? 2 : 1;
      const hasM = at < end && (bytes[at++]! | LOWER_CASE_BIT) === LETTER_M;
      if (hasM && (at === end || !(isLetter(bytes[at]!) || isDigit(bytes[at]!)))) {
        this.set(TimeField.HalfOfDay, letter === LETTER_A ? 1 : 2);
        return hasDots && at < end && bytes[at] === DOT ? at + 1 : at;
      }
    }
    this.set(TimeField.HalfOfDay, ABSENT);
    return start;
  }

  private readOptionalZone(bytes: Buffer, start: number, end: number): number {
    let at = start;
    if (this.allowsSpacedZone) {
      at = skipPadding(bytes, at, end);
      if (bytes[at] === OPEN_BRACKET || bytes[at] === OPEN_PARENTHESIS) at++;
    } else if (bytes[at] === ESCAPE) at = skipInvisible(bytes, at, end);
    const zone = this.zones.read(bytes, at, end);
    if (!zone?.looksLikeZone) return start;
    this.zone = zone;
    return at + zone.text.length;
  }

  private resolveMinute(): void {
    const { seconds, hasZone } = minuteStart(this.fields, this.zone, this.defaults);
    this.minute = seconds * MICROSECONDS_PER_SECOND;
    this.hasZone = hasZone;
    this.minuteZone = this.zone;
    if (this.zone && !hasZone && !this.zone.rules) this.unknownZone = this.zone.text;
    this.isMinuteKnown = true;
  }

  private run(steps: readonly FormatStep[], bytes: Buffer, at: number, end: number): number {
    for (let index = 0; index < steps.length && at >= 0; index++) {
      const step = steps[index]!;
      // Each part of a time may have a colour of its own.
      if (bytes[at] === ESCAPE) at = skipInvisible(bytes, at, end);
      const byte = at < end ? bytes[at]! : -1;
      switch (step.kind) {
        case StepKind.Number:
          at = this.readNumber(step, bytes, byte === SPACE ? skipBlanks(bytes, at, end) : at, end);
          break;
        case StepKind.Byte:
          at = byte === step.byte ? at + 1 : -1;
          break;
        case StepKind.OptionalFraction:
          at = this.digits.readOptionalFraction(bytes, at, end);
          break;
        case StepKind.OptionalSeconds:
          at = this.readOptionalSeconds(bytes, at, end);
          break;
        case StepKind.OptionalHalfOfDay:
          at = this.readOptionalHalfOfDay(bytes, at, end);
          break;
        case StepKind.OptionalZone:
          at = this.readOptionalZone(bytes, at, end);
          break;
        case StepKind.Zone:
          this.zone = this.zones.read(bytes, at, end);
          at = this.zone ? at + this.zone.text.length : -1;
          break;
        case StepKind.Blanks: {
          const after = skipPadding(bytes, at, end);
          at = after > at ? after : -1;
          break;
        }
        case StepKind.Name:
          at = this.readName(step, bytes, skipBlanks(bytes, at, end), end);
          break;
        case StepKind.Epoch:
          at = this.digits.readEpoch(bytes, at, end);
          break;
        case StepKind.Fraction:
          // In `%s%3N`, the first step has taken all the digits.
          if (isDigit(byte)) at = this.digits.readFraction(bytes, at, end);
          else if (!isDigit(bytes[at - 1]!)) at = -1;
          break;
      }
    }
    return at;
  }

  private set(field: TimeField, value: number): void {
    if (this.fields[field] === value) return;
    this.fields[field] = value;
    if (field !== TimeField.Second) this.isMinuteKnown = false;
  }

  private readNumber(step: FormatStep, bytes: Buffer, start: number, end: number): number {
    const limit = Math.min(end, start + step.maxDigits);
    let value = 0;
    let at = start;
    while (at < limit && isDigit(bytes[at]!)) value = value * 10 + bytes[at++]! - ZERO;
    if (at - start < step.minDigits || value > step.maxValue) return -1;
    this.set(step.field, value);
    return at;
  }

  private readName({ names, field }: FormatStep, bytes: Buffer, at: number, end: number): number {
    for (let index = 0; index < names.length; index++) {
      const name = names[index]!;
      const limit = Math.min(name.length, end - at);
      let same = 0;
      while (same < limit && (bytes[at + same]! | LOWER_CASE_BIT) === name.charCodeAt(same)) same++;
      if (same < 3 && same < name.length) continue;
      const isLongerWord = at + same < end && isLetter(bytes[at + same]!);
      if (field === TimeField.HalfOfDay && isLongerWord) continue;
      this.set(field, index + 1);
      return at + (same === name.length ? same : 3);
    }
    return -1;
  }
}

const FRACTION_DIGITS = 6;
/** A shorter number would be before 1973, and is more likely a duration or a count. */
const MIN_EPOCH_DIGITS = 9;
const MAX_EPOCH_DIGITS = 19;
const MAX_EPOCH_SECONDS_DIGITS = 10;
/** log4j2 writes the fraction as a whole number, in the field after the seconds. */
const NANOSECONDS_FIELD = Buffer.from(',"nanoOfSecond":');

/**
 * Reads a fraction of a second, or a count of seconds since 1970. Each method returns the position
 * after what it has read, or -1.
 */
class SecondsDigits {
  /** The last fraction. */
  microseconds = 0;
  /** The whole seconds of a `%s` time, in microseconds. It stays NaN in other formats. */
  epoch = NaN;

  readOptionalFraction(bytes: Buffer, start: number, end: number): number {
    const markAt = bytes[start] === ESCAPE ? skipInvisible(bytes, start, end) : start;
    if (markAt >= end) return start;
    const mark = bytes[markAt]!;
    if (mark === DOT || mark === COMMA || mark === COLON) {
      const at = bytes[markAt + 1] === ESCAPE ? skipInvisible(bytes, markAt + 1, end) : markAt + 1;
      if (at >= end || !isDigit(bytes[at]!)) return start;
      const after = this.readFraction(bytes, at, end);
      // After a colon, any number but milliseconds is more likely the next field.
      if (mark !== COLON || after - at === 3) return after;
      this.microseconds = 0;
    }
    return markAt === start && isDigit(mark) ? this.readFraction(bytes, start, end) : start;
  }

  readFraction(bytes: Buffer, at: number, end: number): number {
    let value = 0;
    let digits = 0;
    for (; at < end && isDigit(bytes[at]!); at++) {
      if (digits++ < FRACTION_DIGITS) value = value * 10 + bytes[at]! - ZERO;
    }
    for (; digits < FRACTION_DIGITS; digits++) value *= 10;
    this.microseconds = value;
    return at;
  }

  readEpoch(bytes: Buffer, start: number, end: number): number {
    let at = start;
    while (at < end && isDigit(bytes[at]!)) at++;
    const digits = at - start;
    // Each smaller unit adds three digits to the nine or ten of the seconds.
    const secondsDigits = MIN_EPOCH_DIGITS + (digits % 3);
    if (digits < MIN_EPOCH_DIGITS || digits > MAX_EPOCH_DIGITS) return -1;
    if (secondsDigits > MAX_EPOCH_SECONDS_DIGITS) return -1;
    let seconds = 0;
    for (let index = 0; index < secondsDigits; index++) {
      seconds = seconds * 10 + bytes[start + index]! - ZERO;
    }
    this.epoch = seconds * MICROSECONDS_PER_SECOND;
    if (digits === secondsDigits) return this.readOptionalNanoseconds(bytes, at, end);
    this.readFraction(bytes, start + secondsDigits, at);
    // The decimals of milliseconds must not be read as those of seconds.
    if (at + 1 < end && bytes[at] === DOT && isDigit(bytes[at + 1]!)) {
      const whole = this.microseconds;
      at = this.readFraction(bytes, at + 1, end);
      this.microseconds = whole + Math.floor(this.microseconds / 10 ** (digits - secondsDigits));
    }
    return at;
  }

  private readOptionalNanoseconds(bytes: Buffer, at: number, end: number): number {
    if (!hasBytesAt(bytes, at, end, NANOSECONDS_FIELD)) return at;
    let value = 0;
    for (at += NANOSECONDS_FIELD.length; at < end && isDigit(bytes[at]!); at++) {
      value = value * 10 + bytes[at]! - ZERO;
    }
    this.microseconds = Math.floor(value / 1000);
    return at;
  }
}

function twoDigits(bytes: Buffer, at: number, end: number): number {
  if (at + 2 > end || !isDigit(bytes[at]!) || !isDigit(bytes[at + 1]!)) return -1;
  return (bytes[at]! - ZERO) * 10 + bytes[at + 1]! - ZERO;
}

const MAX_CACHED_SIZE = 64;
const WORD_SIZE = 4;

/** Remembers a short text, and tells quickly whether the same bytes stand somewhere else. */
class CachedText {
  /** This is 0 while nothing is remembered. */
  size = 0;
  /** The last word overlaps the one before it, unless the size is a multiple of four. */
  private readonly words = new Int32Array(MAX_CACHED_SIZE / WORD_SIZE);
  private viewed: Buffer | undefined;
  private view: DataView = new DataView(this.words.buffer);

  /** Forgets the last text, and keeps this one unless it is very short or long. */
  remember(bytes: Buffer, start: number, end: number): void {
    const size = end - start;
    this.size = size >= WORD_SIZE && size <= MAX_CACHED_SIZE ? size : 0;
    for (let offset = 0; offset < this.size; offset += WORD_SIZE) {
      this.words[offset >> 2] = bytes.readInt32LE(start + Math.min(offset, size - WORD_SIZE));
    }
  }

  isAt(bytes: Buffer, at: number, end: number): boolean {
    const { size, words } = this;
    if (size === 0 || at + size > end) return false;
    if (bytes !== this.viewed) {
      this.viewed = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    const { view } = this;
    const last = size - WORD_SIZE;
    let offset = 0;
    for (; offset < last; offset += WORD_SIZE) {
      if (view.getInt32(at + offset, true) !== words[offset >> 2]) return false;
    }
    return view.getInt32(at + last, true) === words[offset >> 2];
  }
}
