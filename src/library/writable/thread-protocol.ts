import type { MessagePort } from 'node:worker_threads';
import type { OutputPlan } from '../../pipeline/plan/spec';

export interface ThreadData {
  readonly plan: OutputPlan;
  /** The memory of the `SharedQueue`. */
  readonly memory: SharedArrayBuffer;
  readonly port: MessagePort;
  /** When the writer's clock started, by `process.hrtime`. */
  readonly clockStart: bigint;
  /** The path or URL of the library's file, from which the worker looks for koffi. */
  readonly location: string;
}

export type ThreadRequest = 'wake' | 'close';

/** An error loses fields such as `code` between threads, so they are sent beside it. */
export type ThreadReport =
  | { readonly kind: 'warning'; readonly message: string }
  | { readonly kind: 'stopped'; readonly error?: Error; readonly fields?: object };
