// `cat --by-time` merges the lines of several FILEs into one chunk, which is fastest for an output
// that does not care where a line came from. This filter cuts such a chunk into runs of one FILE's
// lines, for an output that does. Under `--log-time` each run also has its own time.
//
// Under `--multiline` it also brings the lines of a record together again. For example, A has an
// error at 1 and its stack frame at 3, and B has a line at 2. The merged order is A1, B2, A3. B2
// waits until A's next line shows whether the record goes on, and the result is A1, A3, B2.
import type { Moment } from '../system/clock';
import { textEvent } from '../text/events';
import type { FileOrigin, Origin, Text } from '../text/events';
import { endsWithLf, lineAt, NO_BYTES } from '../text/lines';
import type { Filter } from './filter';
import { RecordBoundaries, recordTimeoutOf } from '../search/records';
import type { Multiline } from '../search/records';

export interface SplitSettings {
  readonly multiline?: Multiline | undefined;
}

/** A record stops waiting for its next line once this much of other FILEs waits behind it. */
const MAX_WAITING_BYTES = 8 * 1024 * 1024;
/** About what a waiting run costs besides its text. */
const RUN_OVERHEAD = 256;

export function splitMergedFiles({ multiline }: SplitSettings): Filter {
  return multiline ? new RecordGatherer(multiline) : { step: runSplitter() };
}

function runSplitter(): (chunk: Buffer, origin: Origin) => Generator<Text> {
  let firstTime: bigint | undefined;
  const momentOf = (microseconds: number, { sinceStart }: Moment): Moment => {
    const sinceEpoch = BigInt(Math.round(microseconds)) * 1000n;
    return { sinceEpoch, sinceStart, sinceFirstLine: sinceEpoch - (firstTime ??= sinceEpoch) };
  };
  return function* (chunk, { stream, time: now, runs }) {
    let start = 0;
    for (const { end, file, time } of runs!()) {
      const origin = { stream, time: time === undefined ? now : momentOf(time, now), file };
      yield textEvent(chunk.subarray(start, end), origin);
      start = end;
    }
  };
}

/** Lines of one FILE that are to be written together. Its last record may still go on. */
interface Group {
  readonly file: FileOrigin | undefined;
  /** The parts that have not been written yet. */
  readonly parts: Text[];
  lastPart: Buffer;
  /** When it stops waiting for its FILE's next line. */
  due: bigint;
}

class RecordGatherer implements Filter {
  private readonly boundaries: RecordBoundaries;
  private readonly interval: bigint;
  /** The groups in the order of their first lines. The first is written as its parts come. */
  private groups: Group[] = [];
  /** The latest group of each FILE. */
  private readonly open = new Map<FileOrigin | undefined, Group>();
  private waitingBytes = 0;
  private readonly runsOf = runSplitter();

  constructor(multiline: Multiline) {
    this.boundaries = new RecordBoundaries(multiline.start);
    this.interval = recordTimeoutOf(multiline);
  }

  get due(): bigint | undefined {
    return this.groups.length > 1 ? this.groups[0]!.due : undefined;
  }

  step(chunk: Buffer, origin: Origin): Iterable<Text> {
    for (const run of this.runsOf(Buffer.from(chunk), origin)) this.add(run);
    return this.release(() => this.waitingBytes > MAX_WAITING_BYTES);
  }

  tick({ time }: Origin): Iterable<Text> {
    return this.release(({ due }) => due <= time.sinceStart);
  }

  end(): Iterable<Text> {
    return this.release(() => true);
  }

  private add({ bytes, origin }: Text): void {
    const { file } = origin;
    const earlier = this.open.get(file);
    const end = earlier ? this.endOfRecord(bytes, earlier.lastPart) : 0;
    if (earlier && end > 0) this.append(earlier, textEvent(bytes.subarray(0, end), origin));
    if (end === bytes.length) return;
    const group: Group = { file, parts: [], lastPart: NO_BYTES, due: 0n };
    this.groups.push(group);
    this.open.set(file, group);
    this.append(group, textEvent(end > 0 ? bytes.subarray(end) : bytes, origin));
  }

  /** Returns the end of the lines that continue the last record of `earlier`. */
  private endOfRecord(lines: Buffer, earlier: Buffer): number {
    const { boundaries } = this;
    const continues =
      !endsWithLf(earlier) || boundaries.continues(lines, 0, earlier, earlier.length);
    return continues ? boundaries.endOf(lines, lineAt(lines, 0).end) : 0;
  }

  private append(group: Group, part: Text): void {
    group.parts.push(part);
    group.lastPart = part.bytes;
    group.due = part.origin.time.sinceStart + this.interval;
    this.waitingBytes += part.bytes.length + RUN_OVERHEAD;
  }

  /** Writes the groups up to the first that may go on, unless `givesUp` on that one. */
  private *release(givesUp: (group: Group) => boolean): Generator<Text> {
    let finished = 0;
    for (const group of this.groups) {
      for (const part of group.parts.splice(0)) {
        this.waitingBytes -= part.bytes.length + RUN_OVERHEAD;
        yield part;
      }
      if (this.open.get(group.file) === group) {
        if (!givesUp(group)) break;
        this.open.delete(group.file);
      }
      finished++;
    }
    if (finished > 0) this.groups = this.groups.slice(finished);
  }
}
