/** How lines are grouped into records, as by `--multiline`. */
export interface Multiline {
  /** Each line that matches starts a record. Without it, stack traces are recognised. */
  readonly start?: RegExp | undefined;
  /** How many milliseconds a record waits for another line. */
  readonly flushInterval?: number | undefined;
  /** Whether `start` sees a line without its escape sequences. */
  readonly ignoresEscapes?: boolean | undefined;
}

/** Returns the settings in a form for `stepKey`, which would write any RegExp as `{}`. */
export function multilineKey(multiline: Multiline | undefined): unknown {
  return multiline && [multiline.start?.toString(), multiline.flushInterval];
}
