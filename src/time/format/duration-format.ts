import { numeric } from './fields';
import { commonCodes, compileFormat } from './time-format';
import type { CodeTable } from './time-format';

const DEFAULT_FORMAT = '%T.%3N';
const SECOND = 1_000_000_000n;

/** Returns a function from nanoseconds to text. Hours do not wrap, so there are no date codes. */
export function durationFormatter(format = DEFAULT_FORMAT): (duration: bigint) => string {
  const codes: CodeTable<{ seconds: number; nanoseconds: number }> = {
    ...commonCodes(),
    H: numeric(({ seconds }) => Math.floor(seconds / 3600)),
    M: numeric(({ seconds }) => Math.floor(seconds / 60) % 60),
    S: numeric(({ seconds }) => seconds % 60),
    s: numeric(({ seconds }) => seconds, 1),
  };
  const render = compileFormat(format, codes);
  return (duration) =>
    render({ seconds: Number(duration / SECOND), nanoseconds: Number(duration % SECOND) });
}
