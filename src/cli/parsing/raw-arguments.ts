import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { attempt, UsageError } from '../../system/errors';

/** Node replaces bytes that are not UTF-8, so we would open a different file from the one named. */
export function rejectMangledArguments(argv: readonly string[]): void {
  const suspect = argv.find((argument) => argument.includes('\ufffd'));
  if (suspect === undefined) return;
  const raw = attempt(() => readFileSync('/proc/self/cmdline'));
  if (raw && !isUtf8(raw)) throw new UsageError(`${suspect}: an argument must be valid UTF-8`);
}
