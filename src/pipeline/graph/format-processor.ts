// Runs a format in the graph. This is the one place where an output's lines are counted.
import type { Filter, FilterContext } from '../../filters/filter';
import type { RecordBoundaries, Multiline } from '../../search/records';
import { wholeRecords } from '../../filters/whole-records' with { load: 'late' };
import type { RecordBlock } from '../../filters/whole-records';
import { wholeLines } from '../../filters/whole-lines';
import type { Format, Position } from '../../formats/format';
import { newlineCounter } from '../../kernels/count-newlines';
import { elapsedAt } from '../../system/clock';
import { isDeclaration, textEvent } from '../../text/events';
import type { Event, Gap, Origin, Text } from '../../text/events';
import { countEmptyLines, endsWithLf, lineAt } from '../../text/lines';
import type { Processor } from './nodes';

/** What has to be counted for the numbers that an output shows. */
export type Counting = 'nothing' | 'lines' | 'lines and empty lines';

/** The lines of an output so far. The two halves of a console share one. */
export class LineCount {
  lines = 0;
  emptyLines = 0;
  previousTime = 0n;
}

export interface FormatFeed {
  readonly counting: Counting;
  /** Whether the format gets whole lines, and with `multiline` whole records. */
  readonly wholeLines: boolean;
  readonly multiline: Multiline | undefined;
}

type Outputs = Iterable<Buffer | Event>;

export class FormatProcessor implements Processor {
  private hasStarted: boolean;
  private isLineOpen = false;
  private readonly countNewlines: ((bytes: Buffer) => number) | undefined;
  /** Holds the input until a line or a record is whole, if the format needs that. */
  private readonly assembler: Filter | undefined;

  constructor(
    private readonly format: Format,
    private readonly feed: FormatFeed,
    private readonly count: LineCount,
    context: FilterContext,
  ) {
    this.hasStarted = !format.start;
    if (feed.counting !== 'nothing') this.countNewlines = newlineCounter();
    if (feed.multiline) {
      this.assembler = wholeRecords(feed.multiline, context, (block, boundaries) =>
        this.writeRecords(block, boundaries),
      );
    } else if (feed.wholeLines) {
      this.assembler = wholeLines(context.maxLine, (lines, origin) =>
        this.writeText(lines, origin),
      );
    }
  }

  get due(): bigint | undefined {
    return this.hasStarted ? this.assembler?.due : 0n;
  }

  get mayEnd(): Promise<unknown> | undefined {
    return this.format.mayEnd;
  }

  write(event: Event): Outputs {
    const { format, assembler } = this;
    const { bytes, origin } = event;
    if (!this.hasStarted) return this.startThen(() => this.write(event));
    if (event.kind === 'gap') return this.writeGap(event);
    if (event.kind === 'ciCommand' && format.ciCommand) {
      this.advance(bytes, origin);
      return [{ ...event, bytes: format.ciCommand(event) }];
    }
    if (isDeclaration(event)) return this.pass(event);
    return assembler ? assembler.step(bytes, origin) : this.writeText(bytes, origin);
  }

  tick(now: Origin): Outputs {
    return this.startThen(() => this.assembler?.tick?.(now) ?? []);
  }

  *end(origin: Origin): Outputs {
    yield* this.startThen(() => this.assembler?.end?.(origin) ?? []);
    yield* this.format.end?.(origin) ?? [];
  }

  private *startThen(next: () => Outputs): Outputs {
    const wasStarted = this.hasStarted;
    this.hasStarted = true;
    if (!wasStarted) yield* this.format.start!();
    yield* next();
  }

  private writeText(bytes: Buffer, origin: Origin): Iterable<Buffer> {
    return this.format.text(bytes, origin, this.advance(bytes, origin));
  }

  /** A run of one-line records is written as text, which is much faster. */
  private *writeRecords(
    { lines, parts }: RecordBlock,
    boundaries: RecordBoundaries,
  ): Generator<Text> {
    const { format } = this;
    const { origin } = parts[0]!;
    const write = (bytes: Buffer, method: 'text' | 'record'): Iterable<Buffer> =>
      bytes.length === 0
        ? []
        : (format[method] ?? format.text).call(format, bytes, origin, this.advance(bytes, origin));
    let written = 0;
    for (let start = 0, end; start < lines.length; start = end) {
      const firstLineEnd = lineAt(lines, start).end;
      end = boundaries.endOf(lines, firstLineEnd);
      if (end === firstLineEnd) continue;
      for (const bytes of write(lines.subarray(written, start), 'text')) {
        yield textEvent(bytes, origin);
      }
      for (const bytes of write(lines.subarray(start, end), 'record')) {
        yield textEvent(bytes, origin);
      }
      written = end;
    }
    for (const bytes of write(lines.subarray(written), 'text')) yield textEvent(bytes, origin);
  }

  /** Any text before it in its line gets a record of its own. */
  private *pass(declaration: Event): Outputs {
    yield* this.assembler?.end?.(declaration.origin) ?? [];
    this.advance(declaration.bytes, declaration.origin);
    yield declaration;
  }

  /** The result is still a gap, so that a later format can count its lines too. */
  private *writeGap(gap: Gap): Outputs {
    const { count } = this;
    // A record of several lines does not go on across a gap.
    yield* this.assembler?.end?.(gap.origin) ?? [];
    count.lines += gap.count;
    count.emptyLines += gap.emptyCount;
    count.previousTime = elapsedAt(gap.origin.time);
    yield { ...gap, bytes: this.format.gap(gap) };
  }

  /** Counts the lines that begin in `bytes`, and returns the position before them. */
  private advance(bytes: Buffer, { time }: Origin): Position {
    const { count, isLineOpen, countNewlines } = this;
    const { lines, emptyLines, previousTime } = count;
    this.isLineOpen = !endsWithLf(bytes);
    if (!isLineOpen || lineAt(bytes, 0).end < bytes.length) count.previousTime = elapsedAt(time);
    if (countNewlines) {
      count.lines += countNewlines(bytes) + Number(this.isLineOpen) - Number(isLineOpen);
    }
    if (this.feed.counting === 'lines and empty lines') {
      count.emptyLines += countEmptyLines(bytes, isLineOpen);
    }
    return { lines, emptyLines, previousTime, isLineOpen };
  }
}
