import type { StackSettings } from '../layers/stack';
import type { Sink } from '../sink';
import type { LockableFile } from '../../log-sets/lockable-file';

export interface Rotation {
  readonly size?: number | undefined;
  readonly every?: number | undefined;
  readonly keep?: number | undefined;
}

export interface LogSettings extends StackSettings {
  readonly append: boolean;
  readonly rotation?: Rotation | undefined;
  /** Whether it leaves a file that was moved or deleted, as a rotated log always does. */
  readonly followsName?: boolean;
  /** Another way to write each file. `stack` puts the log's stages in front of a destination. */
  readonly stackOn?: (file: LockableFile, stack: (destination: Sink) => Sink) => Sink;
  readonly warn: (reason: string) => void;
  /** As `warn`, for what makes the status a failing one although the log goes on. */
  readonly complain: (reason: string) => void;
}
