import { CLOSE_BRACKET, isBlank, QUOTE } from './ascii';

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

/** Whether this byte after a time shows that it has ended, whatever comes next. */
export function endsTime(byte: number, zoneMayFollowSpace: boolean): boolean {
  return byte === QUOTE || byte === CLOSE_BRACKET || (isBlank(byte) && !zoneMayFollowSpace);
}
