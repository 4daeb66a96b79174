import { COMMA, DOT, isDigit, ZERO } from './ascii';
import { MICROSECONDS_PER_SECOND } from './calendar';

const FRACTION_DIGITS = 6;
/** A shorter number would be before 1973, and is more likely a duration or a count. */
const MIN_EPOCH_DIGITS = 9;
const MAX_EPOCH_DIGITS = 19;
const MAX_EPOCH_SECONDS_DIGITS = 10;

/**
 * Reads a fraction of a second, or a count of seconds since 1970. Each method returns the position
 * after what it has read, or -1.
 */
export class SecondsDigits {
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
