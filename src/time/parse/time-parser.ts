// Reads a time in one format from bytes, by running the format's steps.
//
// Neighbouring lines of a log are mostly from the same minute, which saves work twice. The head,
// which is the text before the seconds, such as `2026-03-01T02:10:`, is compared with the last one
// and not parsed again. And the calendar and the zone are consulted only when a field other than
// the seconds has changed. The rest is the tail. In most formats that is seconds, a fraction and a
// zone, which are read without the steps.
import {
  CLOSE_BRACKET,
  COMMA,
  DOT,
  isBlank,
  isDigit,
  isLetter,
  LOWER_CASE_BIT,
  QUOTE,
  skipBlanks,
  SPACE,
  ZERO,
} from './ascii';
import { MICROSECONDS_PER_SECOND } from './calendar';
import { canStart, compileSteps, StepKind, TimeField } from './format-steps';
import type { FormatStep } from './format-steps';
import { ABSENT, minuteStart, twoDigits, WrittenZone } from './minute-start';
import type { TimeDefaults } from './minute-start';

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

const ZONE_KINDS = [StepKind.Zone, StepKind.OptionalZone, StepKind.OptionalSpacedZone];

export class TimeParser {
  /** After a successful `parse`, the time in microseconds since 1970. */
  time = NaN;
  hasZone = false;
  /** Counts the calls of `parse` that looked beyond the first byte. */
  attempts = 0;
  /** Has 1 for each byte with which such a time can start. */
  readonly firstBytes: Uint8Array;

  private readonly headSteps: readonly FormatStep[];
  private readonly tailSteps: readonly FormatStep[];
  private readonly head = new CachedText();
  /** The step after the seconds and their fraction, if the format ends with those and a zone. */
  private readonly zoneSteps: readonly FormatStep[] | undefined;
  /** The text that `zone` was read from, with the space that ends it. */
  private readonly zoneText = new CachedText();
  private readonly fields = new Int32Array(TimeField.Count).fill(ABSENT);
  private readonly zone = new WrittenZone();
  private readonly digits = new SecondsDigits();
  /** The places in the last time that make its `TimeLayout`. The first is -1 for an unusual tail. */
  private secondsAt = -1;
  private digitsEnd = 0;
  private timeEnd = 0;
  /** Whether `minute`, which is in microseconds, still fits `fields` and the zone below. */
  private isMinuteKnown = false;
  private minute = NaN;
  private minuteZoneName = 0;
  private minuteSecondsEast: number | undefined;

  constructor(
    format: string,
    private readonly defaults: TimeDefaults,
    allowsSpacedZone = false,
  ) {
    const steps = compileSteps(format, allowsSpacedZone);
    // The head ends in a fixed byte, so what follows it cannot change how it is read.
    const tailAt = steps.findIndex(
      ({ kind, field }) => field === TimeField.Second || kind > StepKind.Name,
    );
    const headLength = steps[tailAt - 1]?.kind === StepKind.Byte ? tailAt : 0;
    this.headSteps = steps.slice(0, headLength);
    this.tailSteps = steps.slice(headLength);
    const [seconds, fraction, ...rest] = this.tailSteps;
    const isUsual =
      seconds?.field === TimeField.Second && fraction?.kind === StepKind.OptionalFraction;
    const endsInZone = rest.length === 1 && ZONE_KINDS.includes(rest[0]!.kind);
    this.zoneSteps = isUsual && seconds.maxDigits === 2 && endsInZone ? rest : undefined;
    this.firstBytes = new Uint8Array(256).map((_, byte) => Number(canStart(steps[0]!, byte)));
  }

  /** Returns the position after the time that starts at `at`, or -1. */
  parse(bytes: Buffer, at: number, end: number): number {
    if (at >= end || this.firstBytes[bytes[at]!] === 0) return -1;
    const { head, zone, digits } = this;
    this.attempts++;
    at = head.isAt(bytes, at, end) ? at + head.size : this.parseHead(bytes, at, end);
    if (at < 0) return -1;

    digits.microseconds = 0;
    at = this.timeEnd = this.parseTail(bytes, at, end);
    if (at < 0) return -1;
    if (digits.epoch >= 0) {
      this.time = digits.epoch + digits.microseconds;
      this.hasZone = true;
      return at;
    }
    const isSameZone =
      zone.name === this.minuteZoneName && zone.secondsEast === this.minuteSecondsEast;
    if (!this.isMinuteKnown || !isSameZone) this.resolveMinute();
    const seconds = Math.max(this.fields[TimeField.Second]!, 0);
    this.time = this.minute + (seconds * MICROSECONDS_PER_SECOND + digits.microseconds);
    return Number.isNaN(this.minute) ? -1 : at;
  }

  /** The layout of the time that `parse` has just read from these bytes, if it has a usual one. */
  lastLayout(bytes: Buffer, end: number): TimeLayout | undefined {
    const { minute, secondsAt, digitsEnd, timeEnd } = this;
    if (secondsAt < 0 || timeEnd >= end) return undefined;
    const zoneMayFollowSpace =
      timeEnd === digitsEnd && this.zoneSteps![0]!.kind === StepKind.OptionalSpacedZone;
    // The next byte must show that the time has ended, whatever comes after it.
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
    const { zoneSteps, zoneText } = this;
    const seconds = zoneSteps ? twoDigits(bytes, at, end) : -1;
    if (!zoneSteps || seconds < 0 || seconds > 59) {
      this.secondsAt = -1;
      this.forgetZone();
      return this.run(this.tailSteps, bytes, at, end);
    }
    this.fields[TimeField.Second] = seconds;
    this.secondsAt = at;
    at = this.digitsEnd = this.digits.readOptionalFraction(bytes, at + 2, end);
    if (zoneText.isAt(bytes, at, end)) return at + zoneText.size - 1;
    this.forgetZone();
    const after = this.run(zoneSteps, bytes, at, end);
    if (after > at && after < end && bytes[after] === SPACE) {
      zoneText.remember(bytes, at, after + 1);
    }
    return after;
  }

  private forgetZone(): void {
    this.zone.clear();
    this.zoneText.size = 0;
  }

  private resolveMinute(): void {
    const { seconds, hasZone } = minuteStart(this.fields, this.zone, this.defaults);
    this.minute = seconds * MICROSECONDS_PER_SECOND;
    this.hasZone = hasZone;
    this.minuteZoneName = this.zone.name;
    this.minuteSecondsEast = this.zone.secondsEast;
    this.isMinuteKnown = true;
  }

  private run(steps: readonly FormatStep[], bytes: Buffer, at: number, end: number): number {
    for (let index = 0; index < steps.length && at >= 0; index++) {
      const step = steps[index]!;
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
        case StepKind.OptionalZone:
          if (byte > SPACE) at = Math.max(at, this.zone.read(bytes, at, end));
          break;
        case StepKind.OptionalSpacedZone:
          at = Math.max(at, this.zone.read(bytes, byte === SPACE ? at + 1 : at, end));
          break;
        case StepKind.Zone:
          at = this.zone.read(bytes, at, end);
          break;
        case StepKind.Blanks: {
          const after = skipBlanks(bytes, at, end);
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

/**
 * Reads a fraction of a second, or a count of seconds since 1970. Each method returns the position
 * after what it has read, or -1.
 */
class SecondsDigits {
  /** The last fraction. */
  microseconds = 0;
  /** The whole seconds of a `%s` time, in microseconds. It stays NaN in other formats. */
  epoch = NaN;

  readOptionalFraction(bytes: Buffer, at: number, end: number): number {
    if (at + 1 >= end || (bytes[at] !== DOT && bytes[at] !== COMMA)) return at;
    return isDigit(bytes[at + 1]!) ? this.readFraction(bytes, at + 1, end) : at;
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
    if (digits === secondsDigits) return at;
    this.readFraction(bytes, start + secondsDigits, at);
    // The decimals of milliseconds must not be read as those of seconds.
    if (at + 1 < end && bytes[at] === DOT && isDigit(bytes[at + 1]!)) {
      const whole = this.microseconds;
      at = this.readFraction(bytes, at + 1, end);
      this.microseconds = whole + Math.floor(this.microseconds / 10 ** (digits - secondsDigits));
    }
    return at;
  }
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
