// Reads a time in one format from bytes, by running the format's steps.
//
// Neighbouring lines of a log are mostly from the same minute, which saves work twice. The head,
// which is the text before the seconds, such as `2026-03-01T02:10:`, is compared with the last one
// and not parsed again. And the calendar and the zone are consulted only when a field other than
// the seconds has changed. The rest is the tail. In most formats that is seconds, a fraction and a
// zone, which are read without the steps.
import { COMMA, DOT, isDigit, isLetter, LOWER_CASE_BIT, skipBlanks, SPACE, ZERO } from './ascii';
import { MICROSECONDS_PER_SECOND } from './calendar';
import { compileSteps, TimeField, StepKind } from './format-steps';
import type { FormatStep } from './format-steps';
import { ABSENT, minuteStart } from './minute-start';
import type { TimeDefaults } from './minute-start';
import { CachedText } from './cached-text';
import { twoDigits, WrittenZone } from './written-zone';

const FRACTION_DIGITS = 6;
/** A shorter number would be before 1973, and is more likely a duration or a count. */
const MIN_EPOCH_DIGITS = 9;
const MAX_EPOCH_DIGITS = 19;
const MAX_EPOCH_SECONDS_DIGITS = 10;
const ZONE_KINDS = [StepKind.Zone, StepKind.OptionalZone, StepKind.OptionalSpacedZone];

export class TimeParser {
  /** After a successful `parse`, the time in microseconds since 1970. */
  time = NaN;
  hasZone = false;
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
  private microseconds = 0;
  /** The whole seconds of a `%s` time, in microseconds. It stays NaN in other formats. */
  private epoch = NaN;
  /**
   * Whether `minute`, in seconds since 1970, still fits `fields`. It was found for the zone below.
   */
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
    const { head, zone } = this;
    at = head.isAt(bytes, at, end) ? at + head.size : this.parseHead(bytes, at, end);
    if (at < 0) return -1;

    this.microseconds = 0;
    at = this.parseTail(bytes, at, end);
    if (at < 0) return -1;
    if (this.epoch >= 0) {
      this.time = this.epoch + this.microseconds;
      this.hasZone = true;
      return at;
    }
    const isSameZone =
      zone.name === this.minuteZoneName && zone.secondsEast === this.minuteSecondsEast;
    if (!this.isMinuteKnown || !isSameZone) this.resolveMinute();
    const seconds = this.minute + Math.max(this.fields[TimeField.Second]!, 0);
    this.time = seconds * MICROSECONDS_PER_SECOND + this.microseconds;
    return Number.isNaN(seconds) ? -1 : at;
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
      this.forgetZone();
      return this.run(this.tailSteps, bytes, at, end);
    }
    this.fields[TimeField.Second] = seconds;
    at = this.readOptionalFraction(bytes, at + 2, end);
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
    this.minute = seconds;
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
          at = this.readOptionalFraction(bytes, at, end);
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
          at = this.readEpoch(bytes, at, end);
          break;
        case StepKind.Fraction:
          // In `%s%3N`, the first step has taken all the digits.
          if (isDigit(byte)) at = this.readFraction(bytes, at, end);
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

  private readOptionalFraction(bytes: Buffer, at: number, end: number): number {
    if (at + 1 >= end || (bytes[at] !== DOT && bytes[at] !== COMMA)) return at;
    return isDigit(bytes[at + 1]!) ? this.readFraction(bytes, at + 1, end) : at;
  }

  private readFraction(bytes: Buffer, at: number, end: number): number {
    let value = 0;
    let digits = 0;
    for (; at < end && isDigit(bytes[at]!); at++) {
      if (digits++ < FRACTION_DIGITS) value = value * 10 + bytes[at]! - ZERO;
    }
    for (; digits < FRACTION_DIGITS; digits++) value *= 10;
    this.microseconds = value;
    return at;
  }

  private readEpoch(bytes: Buffer, start: number, end: number): number {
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

function canStart({ kind, byte, names }: FormatStep, first: number): boolean {
  if (kind === StepKind.Byte) return first === byte;
  if (kind === StepKind.Zone) return true;
  if (kind !== StepKind.Name) return isDigit(first);
  return isLetter(first) && names.some((name) => name.charCodeAt(0) === (first | LOWER_CASE_BIT));
}
