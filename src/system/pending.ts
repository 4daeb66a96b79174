// Most writes are finished when they return. A promise for each would double the cost of a live
// line, so such a call returns a promise only when it really has to wait.

/** It is undefined if the work is done. A call that returns this may throw as well as reject. */
export type Pending = Promise<void> | undefined;

/** Calls `next` as soon as `pending` is done, which may be at once. */
export function after(pending: Pending, next: () => Pending): Pending {
  return pending ? pending.then(next) : next();
}

/** Is done when both are. */
export function both(one: Pending, other: Pending): Pending {
  return one && other ? Promise.all([one, other]).then(() => undefined) : (one ?? other);
}

/** The body of a function in which `yield` stands for `await`. */
export type Coroutine = Generator<Pending, void, void>;

/** Runs it as an async function would, but makes no promise until it yields one. */
export function runCoroutine(coroutine: Coroutine): Pending {
  for (let step = coroutine.next(); !step.done; step = coroutine.next()) {
    if (step.value) return finishCoroutine(coroutine, step);
  }
  return undefined;
}

async function finishCoroutine(coroutine: Coroutine, step: IteratorResult<Pending>): Promise<void> {
  const resume = (): IteratorResult<Pending> => coroutine.next();
  const fail = (error: unknown): IteratorResult<Pending> => coroutine.throw(error);
  while (!step.done) step = step.value ? await step.value.then(resume, fail) : resume();
}

/** Runs tasks one at a time, in the order given, so that a timer never cuts into a write. */
export class SerialQueue {
  /** It resolves when the latest task is done, and is undefined once that has happened. */
  private last: Pending;
  private isInTask = false;

  /** A task starts at once if no other is in progress. `argument` saves a live line a closure. */
  run(task: () => Pending): Pending;
  run<Argument>(task: (argument: Argument) => Pending, argument: Argument): Pending;
  run(task: (argument: unknown) => Pending, argument?: unknown): Pending {
    if (this.isInTask || this.last) return this.runLater(() => task(argument));
    return this.track(this.start(task, argument));
  }

  /** The same as `run`, for a caller that needs a promise in every case. */
  async runAsync(task: () => Pending): Promise<void> {
    await this.run(task);
  }

  private runLater(task: () => Pending): Pending {
    if (this.isInTask) return Promise.resolve().then(() => this.run(task));
    return this.track(this.last!.then(() => this.start(task, undefined)));
  }

  private track(result: Pending): Pending {
    if (!result) return undefined;
    const onDone = (): void => {
      if (this.last === last) this.last = undefined;
    };
    const last: Pending = (this.last = result.then(onDone, onDone));
    return result;
  }

  private start(task: (argument: unknown) => Pending, argument: unknown): Pending {
    this.isInTask = true;
    try {
      return task(argument);
    } finally {
      this.isInTask = false;
    }
  }
}
