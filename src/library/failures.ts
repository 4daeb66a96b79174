import type { Notices } from '../filters/filter';
import type { SecretSet } from '../filters/secrets/secret-set';
import { maskError } from './mask-error';

export interface FailureReporter {
  readonly onError: (error: unknown) => void;
  readonly notices: Notices;
}

/** Collects what goes wrong, to throw it once everything else has been written. */
export class Failures {
  private readonly errors = new Map<string, unknown>();
  private reporterCount = 0;

  constructor(
    private readonly secrets: SecretSet,
    private readonly onFailure?: () => void,
  ) {}

  /** Makes a reporter for one sink or filter chain. An error that it repeats is kept only once. */
  reporter(warn: Notices['warn'] = () => undefined): FailureReporter {
    const id = this.reporterCount++;
    const onError = (error: unknown): void => {
      this.errors.set(id + String(error), error);
      this.onFailure?.();
    };
    const complain: Notices['complain'] = (subject, reason) =>
      onError(new Error(`${subject}: ${reason}`));
    return { onError, notices: { warn, complain } };
  }

  throwAny(): void {
    const errors = [...this.errors.values()].map((error) => maskError(error, this.secrets));
    if (errors.length > 1) throw new AggregateError(errors, `${errors.length} failures`);
    if (errors.length === 1) throw errors[0];
  }
}

export function emitProcessWarning(message: string): void {
  process.emitWarning(message, 'StreamtoolWarning');
}
