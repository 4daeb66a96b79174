import { errorCode } from '../system/errors';
import type { OutputErrorMode, Target } from './plan/spec';

export interface FailureAction {
  /** Whether the failure gets a message, and makes the exit status non-zero. */
  readonly isReported: boolean;
  /** If set, reading stops although other outputs remain, and the process exits in this way. */
  readonly stops?: 'sigpipe' | 'exit';
}

/** Decides what an output's failure means. This implements GNU tee's `--output-error`. */
export function judgeFailure(error: unknown, mode: OutputErrorMode, target: Target): FailureAction {
  if (errorCode(error) === 'EPIPE') {
    // A --pipe command that stops reading and succeeds, such as `head`, must not cut the log short.
    if (mode === 'sigpipe' && target.kind !== 'command') {
      return { isReported: false, stops: 'sigpipe' };
    }
    if (mode !== 'warn' && mode !== 'exit') return { isReported: false };
  }
  return mode.startsWith('exit') ? { isReported: true, stops: 'exit' } : { isReported: true };
}
