// Reads the lines of one log that are in a range of time, and as little else as is safe.
import { nameOf } from '../files/reading';
import type { FileChunk, InputFile, ReadContext, TimeSettings } from '../files/reading';
import { planReading } from './plan';
import type { Reading } from './plan';
import { LogTimes, timedLines } from './timed-lines';
import type { TimedLines } from './timed-lines';
import { isWithin, linesWithin } from './within';

/** This much of a search's answer is held back, so that the search can still be given up. */
const MAX_HELD_BYTES = 1024 * 1024;
/** A search stops after the first step whose lines are all past the range. */
const STEP_SIZE = 64 * 1024;
/** Times that jump past the range may come from a wrong clock that is soon put right. */
const MIN_BYTES_AFTER_JUMP = 2 * 1024 * 1024;

type Lines = AsyncGenerator<TimedLines, void>;
type ReadFiles = (inputs: InputFile[]) => AsyncIterable<FileChunk>;

interface OpenLog {
  readonly context: ReadContext;
  readonly inputs: InputFile[];
  /** This is set if the log is followed. */
  readonly follower?: object;
}

export async function* readRange(operand: OpenLog, settings: TimeSettings, read: ReadFiles): Lines {
  const { context, inputs, follower } = operand;
  const log = new LogTimes(settings, context, follower !== undefined);
  const readings = await planReading(inputs, log);
  if (follower) {
    for (const input of inputs) log.reportIfTimeless(nameOf(input), { mayGrow: true });
    return yield* readAll(read(followedFrom(inputs, readings)), log);
  }
  for (const [index, input] of inputs.entries()) {
    const reading = readings[index]!;
    // The file's first lines may belong to a line of the file before it that is in the range.
    const continuesLine = !reading.beginsWithTime && isWithin(log.time, settings);
    // The end of the newest file is read, since damage there may hide lines that are in the range.
    const mayEndInRange = reading.kind === 'before range' && index === inputs.length - 1;
    if (reading.kind === 'whole') {
      yield* readAll(read([input]), log);
    } else if (reading.kind === 'part' || continuesLine || mayEndInRange) {
      yield* readPart(input, continuesLine ? { ...reading, from: undefined } : reading, log, read);
    } else {
      input.file?.close();
      log.time = reading.kind === 'before range' ? -Infinity : Infinity;
    }
  }
}

/** Leaves out the start of a followed log, as far as it is before the range. */
function followedFrom(inputs: InputFile[], readings: readonly Reading[]): InputFile[] {
  const mayGrow = (input: InputFile): boolean =>
    input === inputs.at(-1) || input.pieceOf === undefined || input.secondWriterTime !== undefined;
  const first = inputs.findIndex(
    (input, index) => mayGrow(input) || readings[index]!.kind !== 'before range',
  );
  if (first === -1) return inputs;
  for (const { file } of inputs.slice(0, first)) file?.close();
  if (inputs[first]!.file) Object.assign(inputs[first]!, readings[first]!.from);
  return inputs.slice(first);
}

async function* readAll(chunks: AsyncIterable<FileChunk>, log: LogTimes): Lines {
  for await (const lines of timedLines(chunks, log)) {
    const wanted = linesWithin(lines, log.settings);
    if (wanted) yield wanted;
  }
}

/** Reads from the place that the search found until past the range, and checks the order on the way. */
async function* readPart(
  input: InputFile,
  reading: Reading,
  log: LogTimes,
  read: ReadFiles,
): Lines {
  const { from, slack } = reading;
  const { until = Infinity } = log.settings;
  const timeBefore = log.time;
  if (from) log.time = -Infinity;
  const order = new OrderCheck(log.time, slack);
  let held: TimedLines[] | undefined = from && [];
  let [heldBytes, bytesPast] = [0, 0];
  for await (const lines of timedLines(inSteps(read([{ ...input, ...from }])), log)) {
    const earliest = order.add(lines.times);
    if (!order.holds && held) {
      log.time = timeBefore;
      log.rewind(nameOf(input));
      return yield* readAll(read([input]), log);
    }
    if (!order.holds && from) log.context.notices.warn(nameOf(input), DISORDER_WARNING);
    const wanted = linesWithin(lines, log.settings);
    if (wanted && held && (heldBytes += wanted.bytes.length) <= MAX_HELD_BYTES) {
      held.push({ ...wanted, bytes: Buffer.from(wanted.bytes) });
    } else if (wanted) {
      yield* held ?? [];
      held = undefined;
      yield wanted;
    }
    bytesPast = earliest >= until + slack ? bytesPast + lines.bytes.length : 0;
    const hasJumped = earliest >= until + 2 * slack;
    if (order.holds && bytesPast > (hasJumped ? MIN_BYTES_AFTER_JUMP : 0)) break;
  }
  yield* held ?? [];
}

async function* inSteps(chunks: AsyncIterable<FileChunk>): AsyncGenerator<FileChunk, void> {
  for await (const { bytes, file } of chunks) {
    for (let start = 0; start < bytes.length; start += STEP_SIZE) {
      yield { bytes: bytes.subarray(start, start + STEP_SIZE), file };
    }
  }
}

const DISORDER_WARNING =
  'has lines far out of order, so the search may have missed some; pipe it in to read it all';

class OrderCheck {
  holds = true;
  private latest = -Infinity;

  /** `inherited` is the time of any first lines that have none of their own. */
  constructor(
    private inherited: number | undefined,
    private readonly slack: number,
  ) {}

  /** Returns the earliest of the next `times`. */
  add(times: Iterable<number>): number {
    let earliest = Infinity;
    for (const time of times) {
      if (time === this.inherited) earliest = -Infinity;
      if (time === this.inherited) continue;
      this.inherited = undefined;
      if (time < this.latest - this.slack) this.holds = false;
      if (time > this.latest) this.latest = time;
      if (time < earliest) earliest = time;
    }
    return earliest;
  }
}
