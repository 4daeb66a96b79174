// Each parser throws a UsageError, to which the caller adds the option's name.
import { constants } from 'node:os' with { load: 'late' };
import { UsageError } from '../../system/errors';
import type { TerminalSize } from '../../system/terminals/terminals';
import type { Period } from '../../system/zones/periods';
import { isScreenSize, MAX_SCREEN_SIDE } from '../../terminal/screen-size';

export const GIB = 1024 ** 3;

/** Parses a size as stdbuf does: `4096`, `K`, `64k`, `1MiB`, and `KB` for 1000. */
export function parseSize(text: string, min = 0, max = 2 ** 64 - 2048): number {
  const match = /^(?:\s*\+?(\d+))?(?:([kKMGTPEZYRQ])(B|iB)?)?$/.exec(text);
  if (!match || text === '') throw invalid('size', text, 'write it as 4096, 64K or 1MiB');
  const [, digits = '1', unit, suffix] = match;
  const power = unit ? 'KMGTPEZYRQ'.indexOf(unit.toUpperCase()) + 1 : 0;
  const size = Number(digits) * (suffix === 'B' ? 1000 : 1024) ** power;
  if (size < min) throw invalid('size', text, `the least is ${min}`);
  if (size > max) {
    throw invalid('size', text, max === GIB ? 'the most is 1 GiB' : 'it is too large');
  }
  return size;
}

export function parseMemorySize(text: string): number {
  return parseSize(text, 1, GIB);
}

const MILLISECONDS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** Returns milliseconds. The text may have several parts, as `1h30m` has. */
export function parseDuration(text: string, min = 0): number {
  const parts = [...(text === '0' ? '0s' : text).matchAll(/(\d+\.?\d*|\.\d+)(ms|s|m|h|d)|./gs)];
  if (parts.length === 0 || parts.some(([, amount]) => !amount)) {
    throw invalid('duration', text, 'write it as 250ms, 2s, 5m, 1h or 1d');
  }
  const duration = parts
    .map(([, amount, unit]) => Number(amount) * MILLISECONDS[unit as keyof typeof MILLISECONDS])
    .reduce((sum, part) => sum + part);
  if (duration < min) throw invalid('duration', text, `the least is ${min}ms`);
  return duration;
}

/** Returns the name of a period on the clock, or a duration in milliseconds. */
export function parseRotateEvery(text: string): number | Period {
  if (text === 'hourly' || text === 'daily' || text === 'weekly') return text;
  if (/^[\d.]/.test(text)) return parseDuration(text, 1);
  throw invalid('duration', text, 'write it as hourly, daily, weekly, 5m, 1h or 1d');
}

export function parseWholeNumber(text: string, min: number, max: number): number {
  const number = /^\d+$/.test(text) ? Number(text) : NaN;
  if (number >= min && number <= max) return number;
  throw invalid('number', text, `give a whole number from ${min} to ${max}`);
}

/** Windows lacks these, but a script that names one must still start there. */
const UNIX_SIGNALS = { SIGQUIT: 3, SIGUSR1: 10, SIGUSR2: 12, SIGPIPE: 13, SIGALRM: 14 };

/** Takes a name, with or without `SIG`, or a number. */
export function parseSignal(text: string): NodeJS.Signals {
  const name = text.toUpperCase().replace(/^(SIG)?/, 'SIG');
  const known = Object.entries({ ...UNIX_SIGNALS, ...constants.signals }).find(
    ([one, number]) => one === name || String(number) === text,
  );
  if (!known) throw invalid('signal', text, 'give a name such as INT or QUIT, or its number');
  return known[0] as NodeJS.Signals;
}

export function parseScreenSize(text: string): TerminalSize {
  const [columns = 0, rows = 0] = /^(\d+)[xX](\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (isScreenSize({ columns, rows })) return { columns, rows };
  const advice = `write it as COLUMNSxROWS, such as 120x40, each from 1 to ${MAX_SCREEN_SIDE}`;
  throw invalid('size', text, advice);
}

export function invalid(noun: string, text: string, advice: string): UsageError {
  return new UsageError(`invalid ${noun} '${text}'; ${advice}`);
}
