import type { DatedName } from '../../log-sets/dated-files';
import type { LockableFile } from '../../log-sets/lockable-file';
import type { Period } from '../../system/zones/periods';
import type { StackSettings } from '../layers/stack';
import type { Sink } from '../sink';
import type { FreeSpace } from './full-disk';

export interface Rotation {
  /** The most bytes in a piece, before compression. Only a single longer line can exceed it. */
  readonly size?: number | undefined;
  /** The age at which the live file is rotated, in milliseconds, or a period on the clock. */
  readonly every?: number | Period | undefined;
  /** Whether that clock is UTC, and not the local one. */
  readonly utc?: boolean | undefined;
  /** How many finished pieces to keep. */
  readonly keep?: number | undefined;
}

/** Limits on the finished files of a log. The live file does not count. */
export interface Retention {
  /** The most bytes in all of them together, after compression. */
  readonly size?: number | undefined;
  /** The longest time since one was last written, in milliseconds. */
  readonly age?: number | undefined;
  /** If set, the limits also cover the files of earlier runs that fit this pattern. */
  readonly dated?: DatedName | undefined;
}

export interface LogSettings extends StackSettings {
  readonly append: boolean;
  /** Whether to create the log's folder again if it is deleted. */
  readonly mkdir?: boolean | undefined;
  readonly rotation?: Rotation | undefined;
  readonly retention?: Retention | undefined;
  /** Whether the name came from --dated, so that another run's retention could reach the file. */
  readonly isDated?: boolean | undefined;
  /**
   * Whether to reopen the name when the file is moved or deleted. A rotated log does by default.
   */
  readonly followsName?: boolean;
  /** Replaces the way each file is written. `stack` adds the log's layers to a destination. */
  readonly stackOn?: (
    file: LockableFile,
    stack: (destination: Sink) => Sink,
    freeSpace: FreeSpace,
  ) => Sink;
  readonly warn: (reason: string) => void;
  /** Like `warn`, but also makes the exit status a failure. The log is still written. */
  readonly complain: (reason: string) => void;
}
