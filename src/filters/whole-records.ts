// Groups lines into records for `--multiline`, as `wholeLines` groups bytes into lines.
//
// Only the last record of a chunk may go on in the next, so only that one is copied and held. The
// others are passed on as one block, and the handler looks for the boundaries that it needs.
//
// For example, of the chunk "a\nb\nfailed\n  at f\n", the block "a\nb\n" is passed on at once. The
// rest is held until a line starts another record, the flush interval passes, or it is too large.
import { ByteBuilder } from '../text/byte-builder';
import { arrivalOf } from '../text/events';
import type { FileOrigin, Origin, StreamName, Text } from '../text/events';
import { lineBefore } from '../text/line-ranges';
import { LF, lineAt } from '../text/lines';
import type { Filter, FilterContext } from './filter';
import { wholeLines } from './whole-lines';
import type { LineAssembler } from './whole-lines';
import { RecordBoundaries } from '../search/records';
import { recordTimeoutOf } from '../search/records';
import type { Multiline } from '../search/records';

/** A tick this late follows a stall, so waiting input gets this long again to arrive. */
const STALL_NS = 50_000_000n;

/** Whole records. Only one that was held has more than one part. */
export interface RecordBlock {
  readonly lines: Buffer;
  /** Where each run of lines that arrived together ends, and its origin. It is never empty. */
  readonly parts: readonly { end: number; readonly origin: Origin }[];
}

export type RecordHandler = (block: RecordBlock, boundaries: RecordBoundaries) => Iterable<Text>;

type LineSource = StreamName | FileOrigin['operand'];

interface OpenRecord {
  readonly bytes: ByteBuilder;
  readonly parts: RecordBlock['parts'][number][];
  due: bigint;
  isPostponed: boolean;
}

export function wholeRecords(
  multiline: Multiline,
  context: FilterContext,
  handle: RecordHandler,
): Filter {
  return new RecordAssembler(multiline, context, handle);
}

class RecordAssembler implements Filter {
  /** Each stream or FILE has its own, so that a line on stdout does not split a trace on stderr. */
  private readonly records = new Map<LineSource, OpenRecord>();
  private latestOperand: LineSource | undefined;
  private readonly boundaries: RecordBoundaries;
  private readonly interval: bigint;
  private readonly lines: LineAssembler<Text>;

  constructor(
    multiline: Multiline,
    private readonly context: FilterContext,
    private readonly handle: RecordHandler,
  ) {
    this.boundaries = new RecordBoundaries(multiline.start, multiline.ignoresEscapes);
    this.interval = recordTimeoutOf(multiline);
    this.lines = wholeLines(context.maxLine, (lines, origin) => this.add(lines, origin));
  }

  get due(): bigint | undefined {
    return this.openRecords()[0]?.due;
  }

  *step(chunk: Buffer, origin: Origin): Iterable<Text> {
    try {
      yield* this.lines.step(chunk, origin);
    } catch (error) {
      // The lines before one that is too long are still written.
      yield* this.closeAll();
      throw error;
    }
  }

  *tick({ time: { sinceStart: now } }: Origin): Iterable<Text> {
    for (const record of this.openRecords()) {
      if (now < record.due) return;
      if (record.isPostponed || now - record.due < STALL_NS) {
        yield* this.close(record);
      } else {
        record.due = now + STALL_NS;
        record.isPostponed = true;
      }
    }
  }

  *end(origin: Origin): Iterable<Text> {
    yield* this.lines.end(origin);
    yield* this.closeAll();
  }

  private *add(lines: Buffer, origin: Origin): Iterable<Text> {
    const { file, stream } = origin;
    if (file?.operand !== this.latestOperand && !file?.isInterleaved) {
      // These FILEs come in a set order, which a record that stayed open would break.
      yield* this.closeAll();
    }
    this.latestOperand = file?.operand;
    const record = this.recordOf(file?.operand ?? stream);
    for (let at = this.extend(record, lines, 0, origin); at < lines.length;) {
      yield* this.close(record);
      // No record within this much can be too large.
      const fitting = lines.lastIndexOf(LF, at + this.context.maxLine - 1) + 1;
      const end = Math.max(fitting, lineAt(lines, at).end);
      const last = this.boundaries.startOf(lines, lineBefore(lines, end), at);
      if (last > at) {
        const block = { lines: lines.subarray(at, last), parts: [{ end: last - at, origin }] };
        yield* this.handle(block, this.boundaries);
      }
      this.hold(record, lines.subarray(last, end), origin);
      at = this.extend(record, lines, end, origin);
    }
  }

  /** Adds the lines from `at` on that continue the record and fit, and returns where they end. */
  private extend(record: OpenRecord, lines: Buffer, at: number, origin: Origin): number {
    const held = record.bytes;
    while (held.length > 0 && at < lines.length) {
      const { end } = lineAt(lines, at);
      if (held.length + end - at > this.context.maxLine) break;
      if (!this.boundaries.continues(lines, at, held.bytes, held.length)) break;
      this.hold(record, lines.subarray(at, end), origin);
      at = end;
    }
    return at;
  }

  private hold(record: OpenRecord, lines: Buffer, origin: Origin): void {
    record.bytes.append(lines);
    const end = record.bytes.length;
    const last = record.parts.at(-1);
    if (last && (last.origin === origin || !this.context.isTimed)) last.end = end;
    else record.parts.push({ end, origin });
    record.due = arrivalOf(origin).sinceStart + this.interval;
    record.isPostponed = false;
  }

  private close({ bytes, parts }: OpenRecord): Iterable<Text> {
    if (parts.length === 0) return [];
    return this.handle({ lines: bytes.take(), parts: parts.splice(0) }, this.boundaries);
  }

  private *closeAll(): Iterable<Text> {
    for (const record of this.openRecords()) yield* this.close(record);
  }

  /** Returns the records that hold lines, with the one that is due first in front. */
  private openRecords(): OpenRecord[] {
    const open = [...this.records.values()].filter(({ parts }) => parts.length > 0);
    return open.sort((one, other) => Number(one.due - other.due));
  }

  private recordOf(source: LineSource): OpenRecord {
    let record = this.records.get(source);
    if (record) return record;
    // A closed record is reused, so that many FILEs need no more buffers than one.
    const closed = [...this.records].find(([, { parts }]) => parts.length === 0);
    if (closed) this.records.delete(closed[0]);
    record = closed?.[1] ?? { bytes: new ByteBuilder(), parts: [], due: 0n, isPostponed: false };
    this.records.set(source, record);
    return record;
  }
}
