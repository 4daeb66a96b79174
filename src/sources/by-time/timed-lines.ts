// Converts a log's chunks to UTF-8, cuts them at line ends, and gives each line its time.
import { fstatSync, statSync } from 'node:fs';
import { DECODED, fileDecoder } from '../../filters/decode-text';
import { attempt } from '../../system/errors';
import { yieldToEventLoop } from '../../system/waiting';
import { ByteBuilder } from '../../text/byte-builder';
import type { FileOrigin } from '../../text/events';
import { CR, LF } from '../../text/lines';
import { nameOf, STDIN } from '../files/input-file';
import type { FileChunk, ReadContext, TimeSettings } from '../files/input-file';
import { endsInOtherForm, FORM_CHANGE_WARNING, FormDetector } from './form-detector';
import { timeGroups } from './time-groups';
import type { TimeGroups } from './time-groups';

const MAX_BYTES_BETWEEN_PAUSES = 4 * 1024 * 1024;
/** Only about this much of a line is searched for its time, so that none has to be held whole. */
const MAX_HELD_SIZE = 4 * 1024 * 1024;

/**
 * UTF-8 text, divided into groups of lines that have the same time. It is valid until the next is
 * requested. It ends at a line end, except in a very long line, whose rest comes next with the same
 * time, and at the end of a file that lacks its last newline.
 */
export interface TimedLines extends TimeGroups {
  readonly bytes: Buffer;
  /** Its encoding is `DECODED`, so no filter converts the text again. */
  readonly file: FileOrigin;
  /** Whether the times are known to name their zone. */
  readonly hasZone?: boolean | undefined;
}

/** `chunks` may come from several files of the log, one after another. */
export async function* timedLines(
  chunks: AsyncIterable<FileChunk>,
  log: LogTimes,
): AsyncGenerator<TimedLines, void> {
  let splitter: TimedLineSplitter | undefined;
  let bytesSincePause = 0;
  for await (const { bytes, file } of chunks) {
    if (file !== splitter?.source) {
      if (splitter) yield* splitter.end();
      splitter = new TimedLineSplitter(file, log);
    }
    yield* splitter.step(bytes);
    // Lines outside the range cause no output, so nothing else would let a signal be handled.
    if ((bytesSincePause += bytes.length) < MAX_BYTES_BETWEEN_PAUSES) continue;
    bytesSincePause = 0;
    await yieldToEventLoop();
  }
  if (splitter) yield* splitter.end();
}

/** This much of a log is held while its first time is sought. */
const MAX_TIMELESS_START = 16 * 1024 * 1024;

/**
 * Gives the lines before a log's first time that time, so they are held until it is known. A log
 * with no time gives no lines, and `LogTimes` reports it.
 */
export async function* withFirstTime(
  blocks: AsyncIterable<TimedLines>,
  log: LogTimes,
): AsyncGenerator<TimedLines, void> {
  const held: TimedLines[] = [];
  let heldSize = 0;
  const timed = (block: TimedLines): TimedLines => ({
    ...block,
    times: Float64Array.from(block.times, (time) => (isFinite(time) ? time : log.firstTime!)),
  });
  for await (const block of blocks) {
    if (log.firstTime !== undefined) {
      yield* held.splice(0).map(timed);
      yield isFinite(block.times[0]!) ? block : timed(block);
    } else if ((heldSize += block.bytes.length) <= MAX_TIMELESS_START) {
      held.push({ ...block, bytes: Buffer.from(block.bytes) });
    } else {
      const reason = 'no time was found in its first 16 MiB; give its form with --time-format';
      return log.context.notices.complain(block.file.name, reason);
    }
  }
  if (log.firstTime !== undefined) yield* held.map(timed);
}

const CR_ONLY = String.raw`its lines end with CR alone; convert it first, as with tr '\r' '\n'`;

/** Cuts the chunks of one file at line ends, and gives the lines their times. */
class TimedLineSplitter {
  private readonly file: FileOrigin;
  private readonly detector: FormDetector;
  private readonly decode: (bytes?: Buffer) => Buffer;
  /** The start of a line whose end has not come yet. */
  private readonly held = new ByteBuilder();
  /** Whether the start of the current line has been passed on already. */
  private isInLongLine = false;
  /** Whether the only line so far has a time after a CR. It is undefined before the first line. */
  private mayBeCrOnly: boolean | undefined;

  constructor(
    readonly source: FileOrigin,
    private readonly log: LogTimes,
  ) {
    this.file = { ...source, encoding: DECODED };
    this.detector = log.detectorOf(source);
    this.decode = fileDecoder(source, log.context.encoding, log.context.notices);
  }

  step(bytes: Buffer): Generator<TimedLines> {
    return this.split(this.decode(bytes));
  }

  *end(): Generator<TimedLines> {
    yield* this.split(this.decode());
    if (this.held.length > 0) yield this.timed(this.held.take());
    this.reportIfCrOnly();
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
      const hasZone = this.detector.reader?.hasZone;
      yield { bytes, file: this.file, hasZone, ends: [start], times: [this.log.time] };
    }
    if (linesEnd > start) {
      // Only the held line is copied, except while the form is detected, which needs many lines.
      const joinedEnd = this.detector.isSettled ? text.indexOf(LF) + 1 : linesEnd;
      if (held.length > 0) {
        held.append(text, 0, (start = joinedEnd));
        yield this.timed(held.take());
      }
      if (linesEnd > start) yield this.timed(text.subarray(start, linesEnd));
      start = linesEnd;
    }
    held.append(text, start);
    // A truncated file can start with gigabytes of NULs, and the time that follows them is still
    // sought. They are passed on early, which leaves room for that line.
    const isInHole = text[start] === 0 && text.at(-1) === 0;
    if (held.length <= MAX_HELD_SIZE / (isInHole ? 2 : 1)) return;
    this.isInLongLine = !isInHole;
    yield this.timed(held.take());
    this.reportIfCrOnly();
  }

  /** A file with only CRs between its lines would pass for one line, with the first one's time. */
  private reportIfCrOnly(): void {
    if (this.mayBeCrOnly) this.log.context.notices.complain(this.source.name, CR_ONLY);
    this.mayBeCrOnly = false;
  }

  private timed(bytes: Buffer): TimedLines {
    const reader = this.detector.addLines(bytes);
    if (this.detector.hasGivenUp) this.log.reportIfTimeless(this.source.name);
    const isFirst = this.mayBeCrOnly === undefined && !this.source.startsMidway;
    this.mayBeCrOnly =
      isFirst && reader !== undefined && isLineWithTimeAfterCr(bytes, this.log.settings);
    const { ends, times, hasUnreadTime } = timeGroups(bytes, reader, this.log.time);
    const { settings, context } = this.log;
    this.log.time = times[times.length - 1]!;
    this.log.firstTime ??= times.find(isFinite);
    this.log.warnOfUnknownZone(this.detector);
    const isFormGuessed = reader && settings.timeFormat === undefined;
    if (
      isFormGuessed &&
      (hasUnreadTime || endsInOtherForm(bytes, reader, this.log.time, settings))
    ) {
      context.notices.warn(this.source.name, FORM_CHANGE_WARNING);
    }
    return { bytes, file: this.file, hasZone: reader?.hasZone, ends, times };
  }
}

/**
 * Whether the text is one line, in which a time follows a CR. The form is detected anew, since a
 * header that ends with CR has passed for a prefix of the time.
 */
function isLineWithTimeAfterCr(text: Buffer, settings: TimeSettings): boolean {
  const firstCr = text.indexOf(CR, 1);
  if (firstCr === -1 || text.subarray(0, -1).includes(LF)) return false;
  const lines = Buffer.from(text.subarray(firstCr + 1).map((byte) => (byte === CR ? LF : byte)));
  return new FormDetector(settings, Date.now).addLines(lines) !== undefined;
}

const UNKNOWN_ZONE = 'is not understood here, so it is taken as local time (UTC with --utc)';

/** A piece with no time may be the rest of a stack trace, unless it is larger than this. */
const MAX_TIMELESS_PIECE = 64 * 1024;

/** What is known of the times of one log, which is a FILE with its rotated pieces. */
export class LogTimes {
  /** The time of the last line, which a line with no time of its own takes. */
  time = -Infinity;
  firstTime: number | undefined;
  /** The detector for the latest file of each name. */
  private readonly detectors = new Map<string, FormDetector>();
  /** The names whose detectors were made ahead of the read, and must be kept when it starts. */
  private readonly prepared = new Set<string>();
  private hasFoundTime = false;

  constructor(
    readonly settings: TimeSettings,
    readonly context: ReadContext,
    readonly isFollowed: boolean,
  ) {}

  /** Returns a detector that may be given the file's first lines before the file is read. */
  prepare(name: string): FormDetector {
    this.prepared.add(name);
    return this.newDetector(name);
  }

  /** Keeps the file's detector for a second read from its start. */
  rewind(name: string): void {
    this.prepared.add(name);
  }

  /** A followed log may go back to a file that it has begun, or find a new one at the same name. */
  detectorOf({ name, startsMidway }: FileOrigin): FormDetector {
    const isPrepared = this.prepared.delete(name);
    const detector = isPrepared || startsMidway ? this.detectors.get(name) : undefined;
    if (!startsMidway) detector?.rewind();
    return detector ?? this.newDetector(name);
  }

  private newDetector(name: string): FormDetector {
    const isStdin = name === nameOf({ path: STDIN });
    let lastChangeMs: number | undefined;
    // After a rotation the name may be missing, so the last answer is kept. A pipe counts as new.
    const detector = new FormDetector(this.settings, () => {
      const stats = attempt(() => (isStdin ? fstatSync(0) : statSync(name)));
      if (stats) lastChangeMs = stats.isFile() ? stats.mtimeMs : undefined;
      return lastChangeMs ?? Date.now();
    });
    this.hasFoundTime ||= this.detectors.get(name)?.reader !== undefined;
    this.detectors.set(name, detector);
    return detector;
  }

  /** The warning names the log and not the piece, so that it is given once. */
  warnOfUnknownZone({ reader }: FormDetector): void {
    const { notices, operand } = this.context;
    for (const zone of [reader?.unknownZone, this.settings.unknownZone]) {
      if (zone) notices.warn(nameOf(operand), `the zone '${zone}' ${UNKNOWN_ZONE}`);
    }
  }

  /**
   * Reports a file that has text but no time, since an empty answer would mislead. A followed log
   * gets only a warning, as long as the lines that are still to come can put that right.
   */
  reportIfTimeless(name: string, { mayGrow = false } = {}): void {
    const detector = this.detectors.get(name);
    if (!detector?.hasText || detector.reader) return;
    const isSmall = detector.sampledSize <= MAX_TIMELESS_PIECE;
    this.hasFoundTime ||= [...this.detectors.values()].some(({ reader }) => reader);
    if (this.hasFoundTime && isSmall) return;
    const isWarning = this.isFollowed && (isSmall || mayGrow) && !detector.hasGivenUp;
    const soFar = isWarning ? ' so far' : '';
    const reason = this.settings.timeFormat
      ? `no line${soFar} has a time that fits --time-format`
      : `no time was found in its lines${soFar}; give its form with --time-format`;
    this.context.notices[isWarning ? 'warn' : 'complain'](name, reason);
  }
}
