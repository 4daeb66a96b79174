// Reads a caller's options with the parsers of the command line.
import { parseDuration } from '../pipeline/plan/quantities';
import { reasonOf } from '../system/errors';

/** A misspelt option would otherwise do nothing, and say nothing. */
export function rejectUnknown<Options extends object>(
  options: Options,
  known: readonly (keyof Options & string)[],
): void {
  const unknown = Object.keys(options).find((name) => !known.some((one) => one === name));
  if (unknown) throw new TypeError(`${unknown}: unknown option; choose from ${known.join(', ')}`);
}

export function readOption<Value>(
  option: string,
  given: string | number | undefined,
  parse: (text: string) => Value,
): Value | undefined {
  try {
    return given === undefined ? undefined : parse(String(given));
  } catch (error) {
    throw new TypeError(`${option}: ${reasonOf(error)}`, { cause: error });
  }
}

/** Reads a duration such as `'2s'`, or a number of milliseconds. */
export function readDuration(
  option: string,
  given: string | number | undefined,
  min = 0,
): number | undefined {
  const text = typeof given === 'number' ? `${given}ms` : given;
  return readOption(option, text, (duration) => parseDuration(duration, min));
}
