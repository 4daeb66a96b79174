/** Runs tasks one at a time, in the order given, so that a timer never cuts into a write. */
export class SerialQueue {
  private last: Promise<unknown> = Promise.resolve();

  run(task: () => Promise<void>): Promise<void> {
    const result = this.last.then(task);
    this.last = result.catch(() => undefined);
    return result;
  }
}
