// Reads several inputs at once for one consumer. `cat -f` and `cat --by-time` both run on it, and
// differ only in what they do with an item: one passes it on by line ends, the other by its time.
import type { Pending } from '../system/pending';
import { Condition } from '../system/waiting';

export class Scheduler {
  private readonly changed = new Condition();
  private failure: { readonly error: unknown } | undefined;

  /**
   * Gives each item to `accept`, and reads the next only once that is done, so an item may borrow
   * its reader's buffer. Resolves at the end of the items. An error goes to the consumer instead.
   */
  read<Item>(items: AsyncIterable<Item>, accept: (item: Item) => Pending): Promise<void> {
    const readAll = async (): Promise<void> => {
      for await (const item of items) await accept(item);
    };
    return new Promise((resolve) => {
      readAll().then(resolve, (error: unknown) => {
        this.failure ??= { error };
        this.wake();
      });
    });
  }

  /** Tells the consumer that there is something new to look at. */
  wake(): void {
    this.changed.notify();
  }

  /** The consumer waits here for `wake`, or for the timeout in milliseconds. */
  async wait(timeout?: number): Promise<void> {
    this.throwIfFailed();
    await this.changed.wait(timeout);
  }

  throwIfFailed(): void {
    if (this.failure) throw this.failure.error;
  }
}
