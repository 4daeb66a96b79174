/** How lines are grouped into records, as by `--multiline`. */
export interface Multiline {
  /** Each line that matches starts a record. Without it, stack traces are recognised. */
  readonly start?: RegExp | undefined;
  /** How many milliseconds a record waits for another line. */
  readonly flushInterval?: number | undefined;
  /** Whether `start` sees a line without its escape sequences. */
  readonly ignoresEscapes?: boolean | undefined;
}

/** How long a record waits for another line, in nanoseconds. */
export function recordTimeoutOf({ flushInterval = 1000 }: Multiline): bigint {
  return BigInt(Math.round(flushInterval * 1e6));
}
