// Reads the lines of one log that are in a range of time, and as little else as is safe.
//
// First `read-plan.ts` samples each file of the log, and decides whether to skip it, to read a part
// of it, or to read it whole. `timed-lines.ts` then gives a time to each line that is read, and
// `linesInRange` keeps those in the range. So a plan changes the result only if its samples
// miss lines that are out of order.
//
// For example, the range is 02:10 to 02:11, `log.1` ends at 01:00, and `log` has a gigabyte from
// then until 09:00. `log.1` is skipped. Lines may be 5 minutes out of order, so a binary search
// finds a line of `log` shortly before 02:05, and the read stops once the lines have passed 02:16.
// If the lines in between prove to be further out of order, `log` is read again from its start.
// Once more than 1 MiB has matched, it is too late for that, and a warning is given.
//
// `cat --by-time` reads each FILE in this way, and merges the results in `merge-source.ts`.
import { nameOf, splitChunks } from '../files/input-file';
import type { FileChunk, InputFile, TimeRange, TimeSettings } from '../files/input-file';
import { planReads } from './read-plan';
import type { FilePlan, FileSummary } from './read-plan';
import { timedLines } from './timed-lines';
import type { LogTimes, TimedLines } from './timed-lines';

/**
 * This much output is held back after a search, so that the read can still start again from the
 * top.
 */
const MAX_HELD_BYTES = 1024 * 1024;
/** The read checks after each step whether its lines are far enough past the range to stop. */
const STEP_SIZE = 64 * 1024;
/** Times that jump past the range may come from a wrong clock that is soon put right. */
const MIN_BYTES_AFTER_JUMP = 2 * 1024 * 1024;

const DISORDER_WARNING =
  'has lines far out of order, so the search may have missed some; pipe it in to read it all';

type TimedLineStream = AsyncGenerator<TimedLines, void>;
type ReadFiles = (inputs: InputFile[]) => AsyncIterable<FileChunk>;

export async function* readRange(
  inputs: readonly InputFile[],
  log: LogTimes,
  read: ReadFiles,
): TimedLineStream {
  const { settings } = log;
  const plans = await planReads(inputs, log);
  if (log.isFollowed) {
    for (const input of inputs) log.reportIfTimeless(nameOf(input), { mayGrow: true });
    return yield* readAll(read(followedFrom(plans)), log);
  }
  for (const plan of plans) {
    const { input } = plan;
    if (plan.extent === 'whole') {
      yield* readAll(read([input]), log);
      continue;
    }
    // The file's first lines may belong to a line of the file before it that is in the range.
    const continuesLine = !plan.start.beginsWithTime && isInRange(log.time, settings);
    // The end of the newest file is read, since damage there may hide lines that are in the range.
    const mayEndInRange = plan.extent === 'before range' && plan === plans.at(-1);
    if (plan.extent === 'part' || continuesLine || mayEndInRange) {
      yield* readPart(continuesLine ? { ...plan, from: undefined } : plan, log, read);
    } else {
      input.file?.close();
      log.time = plan.extent === 'before range' ? -Infinity : Infinity;
    }
  }
}

/** Leaves out the start of a followed log, as far as it is before the range. */
function followedFrom(plans: readonly FilePlan[]): InputFile[] {
  const mayGrow = ({ input }: FilePlan): boolean =>
    input === plans.at(-1)!.input ||
    input.pieceOf === undefined ||
    input.secondWriterTime !== undefined;
  const first = plans.findIndex((plan) => mayGrow(plan) || plan.extent !== 'before range');
  for (const { input } of plans.slice(0, first)) input.file?.close();
  return plans
    .slice(first)
    .map(({ input, from }, index) =>
      index === 0 && input.file && from ? { ...input, start: from } : input,
    );
}

async function* readAll(chunks: AsyncIterable<FileChunk>, log: LogTimes): TimedLineStream {
  for await (const lines of timedLines(chunks, log)) {
    const wanted = linesInRange(lines, log.settings);
    if (wanted) yield wanted;
  }
}

/**
 * Reads from the place that the search found until past the range, and checks the order on the way.
 */
async function* readPart(
  { input, from, start: { maxDisorder } }: FileSummary,
  log: LogTimes,
  read: ReadFiles,
): TimedLineStream {
  const { until = Infinity } = log.settings;
  const timeBefore = log.time;
  if (from) log.time = -Infinity;
  const order = new OrderCheck(log.time, maxDisorder);
  // This is undefined once lines have been output, or if the read is from the start anyway.
  let held: TimedLines[] | undefined = from && [];
  let [heldBytes, bytesPastRange] = [0, 0];
  const chunks = splitChunks(read([{ ...input, start: from }]), STEP_SIZE);
  for await (const lines of timedLines(chunks, log)) {
    const earliest = order.add(lines.times);
    if (!order.isInOrder && held) {
      log.time = timeBefore;
      log.rewind(nameOf(input));
      return yield* readAll(read([input]), log);
    }
    if (!order.isInOrder && from) log.context.notices.warn(nameOf(input), DISORDER_WARNING);
    const wanted = linesInRange(lines, log.settings);
    if (wanted && held && (heldBytes += wanted.bytes.length) <= MAX_HELD_BYTES) {
      held.push({ ...wanted, bytes: Buffer.from(wanted.bytes) });
    } else if (wanted) {
      yield* held ?? [];
      held = undefined;
      yield wanted;
    }
    bytesPastRange = earliest >= until + maxDisorder ? bytesPastRange + lines.bytes.length : 0;
    const hasJumped = earliest >= until + 2 * maxDisorder;
    if (order.isInOrder && bytesPastRange > (hasJumped ? MIN_BYTES_AFTER_JUMP : 0)) break;
  }
  yield* held ?? [];
}

/** Checks, while a file is read, the order of times that a search has relied on. */
class OrderCheck {
  /** It is false once a line was more than `maxDisorder` earlier than one before it. */
  isInOrder = true;
  private latest = -Infinity;

  /** `inherited` is the time of any first lines that have none of their own. */
  constructor(
    private inherited: number | undefined,
    private readonly maxDisorder: number,
  ) {}

  /** Takes the next `times`, and returns the earliest. */
  add(times: ArrayLike<number>): number {
    let earliest = Infinity;
    // A search ends before V8 has optimized this loop, and until then `for … of` is much slower.
    for (let index = 0; index < times.length; index++) {
      const time = times[index]!;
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

function isInRange(time: number, { since, until }: TimeRange): boolean {
  return (since === undefined || time >= since) && (until === undefined || time < until);
}

/** The lines that are in the range, if there are any. */
function linesInRange(lines: TimedLines, range: TimeSettings): TimedLines | undefined {
  const { until = Infinity } = range;
  const since = (lines.hasZone ? range.zonedSince : undefined) ?? range.since ?? -Infinity;
  if (since === -Infinity && until === Infinity) return lines;
  // Neighbouring groups form one span, so that a log in order needs no copy.
  const spans: [start: number, end: number][] = [];
  const [ends, times]: [number[], number[]] = [[], []];
  let length = 0;
  for (let index = 0; index < lines.times.length; index++) {
    const time = lines.times[index]!;
    if (time < since || time >= until) continue;
    const start = index === 0 ? 0 : lines.ends[index - 1]!;
    const end = lines.ends[index]!;
    const last = spans.at(-1);
    if (last?.[1] === start) last[1] = end;
    else spans.push([start, end]);
    ends.push((length += end - start));
    times.push(time);
  }
  if (length === 0) return undefined;
  const parts = spans.map((span) => lines.bytes.subarray(...span));
  const bytes = parts.length === 1 ? parts[0]! : Buffer.concat(parts);
  return { bytes, file: lines.file, ends, times };
}
