// Detects the form of a file's times from its first lines, and notices if later lines have another.
import { LF, NO_BYTES } from '../../text/lines';
import { detectLineTime, splitLines } from '../../time/parse/line-time';
import type { LineTimeReader } from '../../time/parse/line-time';
import type { TimeSettings } from '../files/input-file';

export const SAMPLE_SIZE = 64 * 1024;
/** Trying every known form is slow, so it is given up after this much text in which none fits. */
const MAX_TRIED_TEXT = 4 * 1024 * 1024;
/** Every known form matches this, so other text need not be tried. */
const SIGN_OF_TIME = /\d:\d|\dT\d|\d{9}/;

/**
 * Detection takes time, so a form that still fits is checked only when the sample has grown so
 * much.
 */
const MIN_SAMPLE_GROWTH = 1.25;

/**
 * Detects the form of one file's times as its lines arrive. The first lines may be only a header,
 * so the form can change until the sample is full. A full sample with no time is dropped for the
 * next.
 */
export class FormDetector {
  /** It reads times in the best form so far. */
  reader: LineTimeReader | undefined;
  /** Whether any of the samples held more than white space. */
  hasText = false;
  /** Whether `reader` is final. */
  isSettled = false;
  /** How much text has been looked at. */
  sampledSize = 0;
  private sample = NO_BYTES;
  private sizeAtDetection = 0;
  /** How much of the coming text has been sampled before. */
  private repeatedSize = 0;
  /** It is looked up only for times with no year, and at most once for each block of lines. */
  private lastChange: number | undefined;
  /** How much text the known forms have been tried on. */
  private triedText = 0;

  /** `lastChangeMs` tells when the file was last written, which gives a missing year. */
  constructor(
    private readonly settings: TimeSettings,
    private readonly lastChangeMs: () => number,
  ) {}

  get hasGivenUp(): boolean {
    return !this.reader && this.triedText >= MAX_TRIED_TEXT;
  }

  /** Takes the file's next lines, and returns the reader for them if the form is known by now. */
  addLines(lines: Buffer): LineTimeReader | undefined {
    // The lines of a growing file would otherwise come after its last change, and lose a year.
    this.lastChange = undefined;
    let start = Math.min(this.repeatedSize, lines.length);
    this.repeatedSize -= start;
    while (!this.isSettled && !this.hasGivenUp && start < lines.length) {
      const end = lines.indexOf(LF, start + SAMPLE_SIZE) + 1 || lines.length;
      this.addToSample(lines.subarray(start, end));
      start = end;
    }
    return this.reader;
  }

  /** Tells that the lines will come again from the start of the file. */
  rewind(): void {
    this.repeatedSize = this.sampledSize;
  }

  private addToSample(lines: Buffer): void {
    this.hasText ||= lines.some((byte) => byte > 0x20);
    this.sampledSize += lines.length;
    const sample = (this.sample = Buffer.concat([this.sample, lines]));
    if (this.settings.timeFormat !== undefined || SIGN_OF_TIME.test(lines.toString('latin1'))) {
      if (this.settings.timeFormat === undefined) this.triedText += lines.length;
      const hasGrown = sample.length >= this.sizeAtDetection * MIN_SAMPLE_GROWTH;
      if (hasGrown || (this.reader && !fitsEveryTime(this.reader, lines))) {
        this.sizeAtDetection = sample.length;
        this.reader = this.detect(sample) ?? this.reader;
      }
      // Much text with no time can outweigh the first lines that have one, so they are tried alone.
      if (!this.reader && lines.length < sample.length) this.reader = this.detect(lines);
    }
    if (sample.length < SAMPLE_SIZE) return;
    this.isSettled = this.reader !== undefined;
    [this.sample, this.sizeAtDetection] = [NO_BYTES, 0];
  }

  private detect(sample: Buffer): LineTimeReader | undefined {
    const { zone, timeFormat: format } = this.settings;
    const lastChange = (): number => (this.lastChange ??= Math.round(this.lastChangeMs() * 1000));
    return detectLineTime(sample, {
      zone,
      format,
      get lastChange() {
        return lastChange();
      },
    });
  }
}

/** A search ends before V8 has optimized the parser, so a sample reads only this many lines. */
const MAX_SAMPLE_TIMES = 6;

/** The earliest and the latest time of some lines, in microseconds since 1970. */
export interface TimeSpan {
  readonly earliest: number;
  readonly latest: number;
}

/** The span of the first `limit` times in `lines`. */
export function timeSpanOf(
  lines: Buffer,
  reader: LineTimeReader,
  limit = MAX_SAMPLE_TIMES,
): TimeSpan | undefined {
  const times = [];
  for (const line of splitLines(lines)) {
    const time = reader.timeOf(line);
    if (time !== undefined && times.push(time) === limit) break;
  }
  return times.length > 0
    ? { earliest: Math.min(...times), latest: Math.max(...times) }
    : undefined;
}

/** Whether the reader finds a time in each line that seems to have one. */
function fitsEveryTime(reader: LineTimeReader, lines: Buffer): boolean {
  return splitLines(lines).every(
    (line) => reader.timeOf(line) !== undefined || !SIGN_OF_TIME.test(line),
  );
}

const MIN_LINES = 3;
const MAX_LINES = 20;
const MAX_BYTES = 64 * 1024;

export const FORM_CHANGE_WARNING =
  'some lines seem to have another form of time, which is not read; try --time-format';

/**
 * Whether the text ends in lines that have no time for `reader`, but go on in another form to
 * beyond `--since`. `time` is the one that they have been given.
 *
 * That happens if a later run is appended after a change of --prefix, and a range would silently
 * miss its lines. Dates in a long message look the same, so this is grounds only for a warning.
 */
export function endsInOtherForm(
  text: Buffer,
  reader: LineTimeReader,
  time: number,
  settings: TimeSettings,
): boolean {
  const { since = -Infinity } = settings;
  if (time >= since) return false;
  let [start, count] = [text.length, 0];
  for (; start > 1 && count < MAX_LINES; count++) {
    const previous = text.lastIndexOf(LF, start - 2) + 1;
    if (text.length - previous > MAX_BYTES) break;
    if (reader.timeOf(text.toString('latin1', previous, start)) !== undefined) break;
    start = previous;
  }
  if (count < MIN_LINES) return false;
  const lines = text.subarray(start);
  const other = new FormDetector(settings, Date.now).addLines(lines);
  const span = other && timeSpanOf(lines, other, MAX_LINES);
  // The range may lie anywhere between the last line with a time and these.
  return span !== undefined && span.earliest >= time && span.latest >= since;
}
