// Converts a log's chunks to UTF-8, cuts them at line ends, and gives each line its time.
import { fstatSync, statSync } from 'node:fs';
import { ByteBuilder } from '../../filters/byte-builder';
import { fileDecoder, UTF8_MARK } from '../../filters/encode/decode-text';
import { CR, LF } from '../../filters/filter';
import type { FileOrigin } from '../../filters/filter';
import { attempt } from '../../system/errors';
import { yieldToEventLoop } from '../../system/waiting';
import type { FileChunk, ReadContext, TimeSettings } from '../files/reading';
import { nameOf, STDIN } from '../files/reading';
import { TimeForm } from './time-form';
import { MAX_LINE_HEAD, timeRuns } from './time-runs';
import type { TimeRuns } from './time-runs';

/** A piece with no time may be the rest of a stack trace, unless it is larger than this. */
const MAX_TIMELESS_PIECE = 64 * 1024;
const MAX_BYTES_BETWEEN_PAUSES = 4 * 1024 * 1024;

/**
 * UTF-8 text, divided into runs of lines that have the same time. It is valid until the next is
 * requested. It ends at a line end, except in a very long line, whose rest comes next with the same
 * time, and at the end of a file that lacks its last newline.
 */
export interface TimedLines extends TimeRuns {
  readonly bytes: Buffer;
  /** It tells later decoders that the text is UTF-8 already. */
  readonly file: FileOrigin;
  /** Whether the times are known to name their zone. */
  readonly hasZone?: boolean | undefined;
}

/** What is known of the times of one log, which is a FILE with its rotated pieces. */
export class LogTimes {
  /** The time of the last line, which a line with no time of its own takes. */
  time = -Infinity;
  /** The latest form for each file name. */
  private readonly forms = new Map<string, TimeForm>();
  /** The names whose forms are for files that have not been begun. */
  private readonly prepared = new Set<string>();
  private hasFoundTime = false;

  constructor(
    readonly settings: TimeSettings,
    readonly context: ReadContext,
    private readonly isFollowed: boolean,
  ) {}

  /** Returns a form that can be settled before the file is read. */
  prepare(name: string): TimeForm {
    this.prepared.add(name);
    return this.newForm(name);
  }

  /** Keeps the file's form for a second reading from its start. */
  rewind(name: string): void {
    this.prepared.add(name);
  }

  /** A followed log may go back to a file that it has begun, or find a new one at the same name. */
  formOf({ name, skippedHead }: FileOrigin): TimeForm {
    const isPrepared = this.prepared.delete(name);
    const form = isPrepared || skippedHead !== undefined ? this.forms.get(name) : undefined;
    if (skippedHead === undefined) form?.rewind();
    return form ?? this.newForm(name);
  }

  private newForm(name: string): TimeForm {
    const isStdin = name === nameOf({ path: STDIN });
    let lastChangeMs: number | undefined;
    const form = new TimeForm(this.settings, () => {
      const stats = attempt(() => (isStdin ? fstatSync(0) : statSync(name)));
      if (stats) lastChangeMs = stats.isFile() ? stats.mtimeMs : undefined;
      return lastChangeMs ?? Date.now();
    });
    this.hasFoundTime ||= this.forms.get(name)?.reader !== undefined;
    this.forms.set(name, form);
    return form;
  }

  /**
   * Reports a file that has text but no time, since an empty answer would mislead. A followed log
   * gets only a warning, as long as the lines that are still to come can put that right.
   */
  reportIfTimeless(name: string, { mayGrow = false } = {}): void {
    const form = this.forms.get(name);
    if (!form?.hasText || form.reader) return;
    const isSmall = form.sampledSize <= MAX_TIMELESS_PIECE;
    this.hasFoundTime ||= [...this.forms.values()].some(({ reader }) => reader);
    if (this.hasFoundTime && isSmall) return;
    const isWarning = this.isFollowed && (isSmall || mayGrow) && !form.hasGivenUp;
    const soFar = isWarning ? ' so far' : '';
    const reason = this.settings.timeFormat
      ? `no line${soFar} has a time that fits --time-format`
      : `no time was found in its lines${soFar}; give its form with --time-format`;
    this.context.notices[isWarning ? 'warn' : 'complain'](name, reason);
  }
}

export async function* timedLines(
  chunks: AsyncIterable<FileChunk>,
  log: LogTimes,
): AsyncGenerator<TimedLines, void> {
  let timer: LineTimer | undefined;
  let unpaused = 0;
  for await (const { bytes, file } of chunks) {
    if (file !== timer?.source) {
      if (timer) yield* timer.end();
      timer = new LineTimer(file, log);
    }
    yield* timer.step(bytes);
    // Lines that are not wanted cause no output, so nothing else would let a signal be handled.
    if ((unpaused += bytes.length) < MAX_BYTES_BETWEEN_PAUSES) continue;
    unpaused = 0;
    await yieldToEventLoop();
  }
  if (timer) yield* timer.end();
}

const CR_ONLY = String.raw`its lines end with CR alone; convert it first, as with tr '\r' '\n'`;

/** Gives times to the lines of one file. */
class LineTimer {
  private readonly file: FileOrigin;
  private readonly form: TimeForm;
  private readonly decode: (bytes?: Buffer) => Buffer;
  private readonly held = new ByteBuilder();
  /** Whether the start of the current line has been passed on already. */
  private isInLongLine = false;
  private hasNewline = false;

  constructor(
    readonly source: FileOrigin,
    private readonly log: LogTimes,
  ) {
    this.file = { ...source, skippedHead: UTF8_MARK };
    this.form = log.formOf(source);
    this.decode = fileDecoder(source, log.context.encoding, log.context.notices);
  }

  step(bytes: Buffer): Generator<TimedLines> {
    return this.split(this.decode(bytes));
  }

  *end(): Generator<TimedLines> {
    yield* this.split(this.decode());
    if (this.held.length > 0) yield this.timedOpenLine();
    this.log.reportIfTimeless(this.source.name);
  }

  private *split(text: Buffer): Generator<TimedLines> {
    const { held } = this;
    const linesEnd = text.lastIndexOf(LF) + 1;
    this.hasNewline ||= linesEnd > 0;
    let start = 0;
    if (this.isInLongLine && text.length > 0) {
      start = text.indexOf(LF) + 1 || text.length;
      this.isInLongLine = linesEnd === 0;
      const bytes = text.subarray(0, start);
      const hasZone = this.form.reader?.hasZone;
      yield { bytes, file: this.file, hasZone, ends: [start], times: [this.log.time] };
    }
    if (linesEnd > start) {
      // The first lines settle the form, so they are not split in two.
      const joinedEnd = this.form.isSettled ? text.indexOf(LF) + 1 : linesEnd;
      if (held.length > 0) {
        held.append(text, 0, (start = joinedEnd));
        yield this.timed(held.take());
      }
      if (linesEnd > start) yield this.timed(text.subarray(start, linesEnd));
      start = linesEnd;
    }
    held.append(text, start);
    if (held.length <= MAX_LINE_HEAD) return;
    this.isInLongLine = true;
    yield this.timedOpenLine();
  }

  /** A file with only CRs between its lines would pass for one line, with the first one's time. */
  private timedOpenLine(): TimedLines {
    const lines = this.timed(this.held.take());
    const { bytes } = lines;
    const reader = this.hasNewline ? undefined : this.form.reader;
    for (let start = 0; reader && (start = bytes.indexOf(CR, start + 1) + 1) > 0;) {
      if (reader.timeOf(bytes, start, bytes.length) === undefined) continue;
      this.log.context.notices.complain(this.source.name, CR_ONLY);
      break;
    }
    return lines;
  }

  private timed(bytes: Buffer): TimedLines {
    const reader = this.form.learn(bytes);
    if (this.form.hasGivenUp) this.log.reportIfTimeless(this.source.name);
    const { ends, times } = timeRuns(bytes, reader, this.log.time);
    this.log.time = times[times.length - 1]!;
    return { bytes, file: this.file, hasZone: reader?.hasZone, ends, times };
  }
}
