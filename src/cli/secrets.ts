// Reads the secrets that `--redact-env` and `--redact-file` name.
import { valuesIn } from '../search/secrets/file-values' with { load: 'late' };
import { SecretSet } from '../search/secrets/secret-set' with { load: 'late' };
import { secretLines } from '../search/secrets/spellings' with { load: 'late' };
import { attempt, setMessageMask, UsageError } from '../system/errors';
import type { GivenOption } from './table/option';
import { readTextFile } from './text-file' with { load: 'late' };

/** A value that the user did not name itself is skipped if shorter, or `true` would be masked. */
const MIN_UNNAMED_BYTES = 6;
/** A larger file was probably named by mistake, and the forms of its lines would fill memory. */
const MAX_FILE_BYTES = 256 * 1024;

/** A plain name must have a value. A pattern with `*` may match nothing. */
export function secretsOfVariables(name: string): string[] {
  if (name.includes('*')) return namesMatching(name).map(readVariable).filter(isLongEnough);
  const secret = readVariable(name);
  if (secretLines(secret).length === 0) throw new UsageError(`${name} is unset or empty`);
  return [secret];
}

export function secretsOfFile(path: string): string[] {
  const content = readTextFile(path, MAX_FILE_BYTES);
  if (secretLines(content).length === 0) throw new UsageError(`${path} is empty`);
  return [content, ...valuesIn(content).filter(isLongEnough)];
}

function isLongEnough(value: string): boolean {
  return Buffer.byteLength(value.trim()) >= MIN_UNNAMED_BYTES;
}

function namesMatching(pattern: string): string[] {
  const parts = pattern.split(/\*+/).map((part) => part.replace(/\W/g, '\\$&'));
  // Windows ignores case in the names of variables.
  const matcher = new RegExp(`^${parts.join('.*')}$`, process.platform === 'win32' ? 'is' : 's');
  return Object.keys(process.env).filter((name) => matcher.test(name));
}

function readVariable(name: string): string {
  const value = Object.hasOwn(process.env, name) ? (process.env[name] ?? '') : '';
  // Node has already replaced such bytes, so the secret would pass unmasked.
  if (value.includes('\ufffd')) throw new UsageError(`${name} is not valid UTF-8`);
  return value;
}

/**
 * Hides the secrets in streamtool's own messages, whichever output they were given for. This
 * happens before any option is applied, because a usage error may quote a secret.
 */
export function maskSecretsInMessages(given: readonly GivenOption[]): void {
  // A secret that cannot be read is reported later, when its option is applied.
  const found = given.flatMap(({ option, value }) => attempt(() => option.secrets?.(value)) ?? []);
  if (found.length === 0) return;
  const secrets = new SecretSet();
  secrets.add(found);
  setMessageMask(secrets.mask);
}
