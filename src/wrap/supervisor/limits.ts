/** The time limits of a command, in milliseconds. A timeout of 0 means no limit. */
export interface Limits {
  /** How long the command may run. */
  readonly timeout?: number | undefined;
  /** How long the command may go without writing anything. */
  readonly idleTimeout?: number | undefined;
  /** The time between SIGTERM and SIGKILL. */
  readonly killAfter?: number | undefined;
  /** Once the command has ended, how long to wait for other processes that hold its streams. */
  readonly linger?: number | undefined;
}

export function hasTimeout({ timeout, idleTimeout }: Limits): boolean {
  return Boolean(timeout || idleTimeout);
}
