import type { SecretSet } from '../search/secrets/secret-set';

/** Callers compare these with constants, so a short secret must not change them. */
const IDENTIFIERS = ['name', 'code'];

/**
 * Masks all that printing an error would show: its message, its stack, fields such as `path` and
 * `spawnargs`, and its causes. The error is changed in place, so it keeps its class and identity.
 */
export function maskError(error: unknown, secrets: SecretSet): unknown {
  const seen = new Set<unknown>();
  const masked = (value: unknown): unknown => {
    if (typeof value === 'string') return secrets.mask(value);
    if (seen.has(value)) return value;
    seen.add(value);
    if (Array.isArray(value)) {
      const items = value.map(masked);
      return items.some((item, index) => item !== value[index]) ? items : value;
    }
    if (!isError(value)) return value;
    for (const key of Object.getOwnPropertyNames(value)) {
      if (IDENTIFIERS.includes(key)) continue;
      const field: unknown = Reflect.get(value, key);
      const maskedField = masked(field);
      if (maskedField !== field) Reflect.set(value, key, maskedField);
    }
    return value;
  };
  return masked(error);
}

/** Calls `action`, and masks any error that it throws. */
export function withMaskedErrors<Result>(secrets: SecretSet, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw maskError(error, secrets);
  }
}

/** `instanceof` alone would miss Node's own errors where we run in a `vm` context, as under Jest. */
function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}
