/** One reading of the wall clock and the monotonic clock, in nanoseconds. */
export interface Moment {
  readonly sinceEpoch: bigint;
  /** The time since `startClock`. It never goes back, even if the system's time is set. */
  readonly sinceStart: bigint;
  /** If `sinceEpoch` was found in a log, the time since that log's first line. */
  readonly sinceFirstLine?: bigint;
}

/** The time by which durations are shown. Timers go by `sinceStart`. */
export function elapsedAt({ sinceFirstLine, sinceStart }: Moment): bigint {
  return sinceFirstLine ?? sinceStart;
}

export type Clock = () => Moment;

const MILLISECOND = 1_000_000n;

export function startClock(start = process.hrtime.bigint()): Clock {
  let startSinceEpoch = 0n;
  return () => {
    // Date has only milliseconds. The monotonic clock supplies the rest, and is pulled back into
    // Date's millisecond whenever the two drift apart or the system's time is set.
    const earliest = BigInt(Date.now()) * MILLISECOND;
    const sinceStart = process.hrtime.bigint() - start;
    const latest = BigInt(Date.now() + 1) * MILLISECOND - 1n;
    const estimate = startSinceEpoch + sinceStart;
    const sinceEpoch = estimate < earliest ? earliest : estimate > latest ? latest : estimate;
    startSinceEpoch = sinceEpoch - sinceStart;
    return { sinceEpoch, sinceStart };
  };
}

export function dateOf({ sinceEpoch }: Moment): Date {
  return new Date(Number(sinceEpoch / MILLISECOND));
}

export function monotonicMilliseconds(): number {
  return process.uptime() * 1000;
}
