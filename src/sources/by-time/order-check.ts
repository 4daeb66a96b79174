/** Checks, while a file is read, the order of times that a search has relied on. */
export class OrderCheck {
  /** It is false once a line was more than `maxDisorder` earlier than one before it. */
  isInOrder = true;
  private latest = -Infinity;

  /** `inherited` is the time of any first lines that have none of their own. */
  constructor(
    private inherited: number | undefined,
    private readonly maxDisorder: number,
  ) {}

  /** Returns the earliest of the next `times`. */
  add(times: Iterable<number>): number {
    let earliest = Infinity;
    for (const time of times) {
      if (time === this.inherited) {
        // A time from before this file must not make the reader stop.
        earliest = -Infinity;
        continue;
      }
      this.inherited = undefined;
      if (time < this.latest - this.maxDisorder) this.isInOrder = false;
      if (time > this.latest) this.latest = time;
      if (time < earliest) earliest = time;
    }
    return earliest;
  }
}
