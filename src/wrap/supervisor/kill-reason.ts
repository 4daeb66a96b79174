import type { Limits } from './limits';
import type { KillCause } from './watchdog';

const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000 };

/** Says why the watchdog ended a command, as in "timed out after 10m". */
export function describeKill(cause: KillCause, { timeout = 0, idleTimeout = 0 }: Limits): string {
  if (cause === 'timeout') return `timed out after ${formatDuration(timeout)}`;
  if (cause === 'idleTimeout') return `no output for ${formatDuration(idleTimeout)}`;
  return cause === 'aborted' ? 'aborted' : 'its input failed';
}

/** Uses the largest unit that gives a whole number, or else seconds or milliseconds. */
function formatDuration(given: number): string {
  const milliseconds = Number(given.toFixed(3));
  const whole = Object.entries(UNITS).find(([, length]) => milliseconds % length === 0);
  const [unit, length] = whole ?? (milliseconds > UNITS.s ? ['s', UNITS.s] : ['ms', 1]);
  return `${milliseconds / length}${unit}`;
}
