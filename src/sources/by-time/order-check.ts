import type { TimeSpan } from './sampler';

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

  /** Takes the next `times`, and returns a span that holds them all. */
  add(times: ArrayLike<number>): TimeSpan {
    let [earliest, latest] = [Infinity, -Infinity];
    // A search ends before V8 has optimized this loop, and until then `for … of` is much slower.
    for (let index = 0; index < times.length; index++) {
      const time = times[index]!;
      if (time > latest) latest = time;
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
    return { earliest, latest };
  }
}
