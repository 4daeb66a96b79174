export type Done = (failure?: Error) => void;
export type OnFailure = (failure: Error) => void;

/** Runs the filters and the target of a writable, in a worker thread or in this one. */
export interface Backend {
  /**
   * A string is written as UTF-8. A failure goes to `OnFailure` and not to `done`, because a
   * `Console` hides an error that comes through the callback of a write.
   */
  write(data: Buffer | string, done: () => void): void;
  /** Finishes the filters and closes the target. If that is over already, `done` is called at once. */
  close(done: Done): void;
  /** Does the same without the event loop, and returns the failure if there was one. */
  closeNow(): Error | undefined;
  /** Blocks until all that was written has gone through the filters. */
  flushNow?(): void;
  /** This is called when the process has run out of work. */
  onIdle?(): void;
}
