// How the library hands failures to its caller: at the end, together, and with no secret in them.
import type { SecretSet } from '../search/secrets/secret-set';
import type { Listener } from '../pipeline/pipeline';
import { UsageError } from '../system/errors';
import type { Notices } from '../system/errors';

/** Collects what goes wrong, to throw it once everything else has been written. */
export class Failures {
  private readonly errors = new Map<string, unknown>();
  private listenerCount = 0;

  constructor(
    private readonly secrets: SecretSet,
    private readonly onFailure?: () => void,
  ) {}

  get all(): unknown[] {
    return [...this.errors.values()].map((error) => maskError(error, this.secrets));
  }

  /** Makes a listener for one sink or inlet. An error that it repeats is kept only once. */
  listener(warn: Notices['warn'] = () => undefined): Listener {
    const id = this.listenerCount++;
    const onFailure = (error: unknown): void => {
      this.errors.set(id + String(error), error);
      this.onFailure?.();
    };
    const complain: Notices['complain'] = (subject, reason) =>
      onFailure(new Error(`${subject}: ${reason}`));
    return { onFailure, notices: { warn, complain } };
  }

  throwAny(): void {
    const { all } = this;
    if (all.length > 1) throw new AggregateError(all, `${all.length} failures`);
    if (all.length === 1) throw all[0];
  }
}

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

/** What is a usage error on the command line is a TypeError here. */
export function withTypeErrors<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof UsageError ? new TypeError(error.message) : error;
  }
}

/** `instanceof` alone would miss Node's own errors where we run in a `vm` context, as under Jest. */
function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}
