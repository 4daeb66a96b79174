// Converts a log's chunks to UTF-8, cuts them at line ends, and gives each line its time.
import { fstatSync, statSync } from 'node:fs';
import { ByteBuilder } from '../../filters/byte-builder';
import { fileDecoder, UTF8_MARK } from '../../filters/encode/decode-text';
import { LF } from '../../filters/filter';
import type { FileOrigin } from '../../filters/filter';
import { attempt } from '../../system/errors';
import { yieldToEventLoop } from '../../system/waiting';
import type { FileChunk, ReadContext, TimeSettings } from '../files/reading';
import { nameOf, STDIN } from '../files/reading';
import { TimeForm } from './time-form';
import { MAX_LINE_HEAD, timeRuns } from './time-runs';
import type { TimeRuns } from './time-runs';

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
}

/** What is known of the times of one log, which is a FILE with its rotated pieces. */
export class LogTimes {
  /** The time of the last line, which a line with no time of its own takes. */
  time = -Infinity;
  /** The latest form for each file name. */
  private readonly forms = new Map<string, TimeForm>();
  /** The names whose forms are for files that have not been begun. */
  private readonly prepared = new Set<string>();

  constructor(
    readonly settings: TimeSettings,
    readonly context: ReadContext,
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
    const isKnown = this.prepared.delete(name) || skippedHead !== undefined;
    return (isKnown ? this.forms.get(name) : undefined) ?? this.newForm(name);
  }

  private newForm(name: string): TimeForm {
    const isStdin = name === nameOf({ path: STDIN });
    let lastChangeMs: number | undefined;
    const form = new TimeForm(this.settings, () => {
      const stats = attempt(() => (isStdin ? fstatSync(0) : statSync(name)));
      if (stats) lastChangeMs = stats.isFile() ? stats.mtimeMs : undefined;
      return lastChangeMs ?? Date.now();
    });
    this.forms.set(name, form);
    return form;
  }

  reportIfTimeless(name: string): void {
    const form = this.forms.get(name);
    if (!form?.hasText || form.reader) return;
    const reason = this.settings.timeFormat
      ? 'no line has a time that fits --time-format'
      : 'no time was found in its lines; give its form with --time-format';
    this.context.notices.complain(name, reason);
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

/** Gives times to the lines of one file. */
class LineTimer {
  private readonly file: FileOrigin;
  private readonly form: TimeForm;
  private readonly decode: (bytes?: Buffer) => Buffer;
  private readonly held = new ByteBuilder();
  /** Whether the start of the current line has been passed on already. */
  private isInLongLine = false;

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
    if (this.held.length > 0) yield this.timed(this.held.take());
    this.log.reportIfTimeless(this.source.name);
  }

  private *split(text: Buffer): Generator<TimedLines> {
    const { held } = this;
    const linesEnd = text.lastIndexOf(LF) + 1;
    let start = 0;
    if (this.isInLongLine && text.length > 0) {
      start = text.indexOf(LF) + 1 || text.length;
      this.isInLongLine = linesEnd === 0;
      const bytes = text.subarray(0, start);
      yield { bytes, file: this.file, ends: [start], times: [this.log.time] };
    }
    if (linesEnd > start) {
      // The first lines settle the form, so they are not split in two.
      const joinedEnd = this.form.reader ? text.indexOf(LF) + 1 : linesEnd;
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
    yield this.timed(held.take());
  }

  private timed(bytes: Buffer): TimedLines {
    const reader = this.form.learn(bytes);
    if (this.form.hasGivenUp) this.log.reportIfTimeless(this.source.name);
    const { ends, times } = timeRuns(bytes, reader, this.log.time);
    this.log.time = times[times.length - 1]!;
    return { bytes, file: this.file, ends, times };
  }
}
