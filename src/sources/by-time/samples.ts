// Finds out from a few small reads what times a stored file holds, and where a time starts in it.
//
// `readStart` learns the form of its times from the first lines. `sampleFile` then checks their
// order and searches them, with a `Sampler` that reads a few lines at any place of a plain file, or
// at an archive's entry points.
import { TruncatedArchive } from '../../codecs/archive-reader';
import { findEntryPoint, findLastEntryPoint, gunzipFrom } from '../../codecs/gzip/entry-points';
import type { EntryPoint } from '../../codecs/gzip/entry-points';
import { readerFrom } from '../../codecs/repair';
import type { ReadAt } from '../../codecs/repair';
import { converterFrom, detectEncoding, fileDecoder } from '../../filters/decode-text';
import { layoutOf } from '../../text/encodings';
import type { TextEncoding } from '../../text/events';
import { firstLineEnd, lastLineEnd, LF } from '../../text/lines';
import { MAX_DISORDER, MAX_ZONELESS_DISORDER } from '../../time/parse/line-time';
import type { LineTimeReader } from '../../time/parse/line-time';
import { entryTestOf, isPlain, readableContent } from '../files/content';
import type { StoredFile } from '../files/file-system';
import { SILENT_NOTICES } from '../files/input-file';
import type { OpenInputFile, Position, ReadContext } from '../files/input-file';
import { SAMPLE_SIZE, timeSpanOf } from './form-detector';
import type { FormDetector, TimeSpan } from './form-detector';

const READ_SIZE = 16 * 1024;
/** A file with no time in this much text is not searched, but read whole. */
const MAX_START_TEXT = 1024 * 1024;

/** What the start of a file shows. */
export interface FileStart extends TimeSpan {
  readonly encoding: TextEncoding;
  readonly reader: LineTimeReader;
  /** If this is false, its first lines belong to the last line of the file before it. */
  readonly beginsWithTime: boolean;
  /** How far out of order its lines may be, in microseconds. */
  readonly maxDisorder: number;
}

/** Gives the file's first lines to `detector`. Returns undefined if they have no time. */
export async function readStart(
  input: OpenInputFile,
  detector: FormDetector,
  context: ReadContext,
): Promise<FileStart | undefined> {
  const decode = fileDecoder(
    { name: '', operand: context.operand },
    context.encoding,
    SILENT_NOTICES,
  );
  let [head, text] = [Buffer.alloc(0), Buffer.alloc(0)];
  let detectedSize = 0;
  const content = readableContent(input, context, { step: READ_SIZE });
  for await (const bytes of content) {
    if (head.length < 4) head = Buffer.concat([head, bytes.subarray(0, 4)]);
    text = Buffer.concat([text, decode(bytes)]);
    // Cutting at fixed places in the text gives the same form, however the file is stored.
    while (!detector.reader) {
      const end = text.indexOf(LF, detectedSize + SAMPLE_SIZE) + 1;
      if (end === 0) break;
      detector.addLines(text.subarray(detectedSize, end));
      detectedSize = end;
    }
    if (detector.reader || text.length > MAX_START_TEXT) break;
  }
  const lines = text.subarray(0, detector.reader ? detectedSize : text.lastIndexOf(LF) + 1);
  const reader = detector.addLines(lines.subarray(detectedSize));
  const times = reader && timeSpanOf(lines, reader);
  if (!times) return undefined;
  const beginsWithTime = timeSpanOf(lines.subarray(0, lines.indexOf(LF)), reader) !== undefined;
  const maxDisorder = reader.hasZone ? MAX_DISORDER : MAX_ZONELESS_DISORDER;
  return {
    ...times,
    encoding: detectEncoding(head, context.encoding),
    reader,
    beginsWithTime,
    maxDisorder,
  };
}

/**
 * How many evenly spaced samples check a file's order. An archive gets fewer, since each takes a
 * search for an entry point.
 */
const EVEN_SAMPLES = { plain: 16, archive: 8 };
/** Less text than this is quick to read whole, which finds its lines in any order. */
export const MIN_SEARCHED_TEXT = 16 * 1024 * 1024;
/** The binary search ends here, since reading on is then quicker than another sample. */
const MIN_SAMPLE_DISTANCE = 64 * 1024;
/** If this many bytes of an archive have no entry point, they were written by another program. */
const MAX_ENTRY_DISTANCE = 6 * 1024 * 1024;

/** Whether none of the samples, which are in the file's order, is too early for its place. */
export function isInOrder(samples: readonly TimeSpan[], maxDisorder: number): boolean {
  let latest = -Infinity;
  return samples.every((sample) => {
    const isInPlace = sample.earliest >= latest - maxDisorder;
    latest = Math.max(latest, sample.latest);
    return isInPlace;
  });
}

/** What the times at a file's start, at its end, and at places in between have shown. */
export interface FileSamples {
  readonly end: TimeSpan;
  readonly isInOrder: boolean;
  /** A lower bound of the size of the text. */
  readonly textSize: number;
  /** A line near `since` before which every line is earlier, if there was a search for it. */
  readonly from: Position | undefined;
}

/** Returns undefined if a large part of the file cannot be sampled. Throws if it is damaged. */
export async function sampleFile(
  input: OpenInputFile,
  start: FileStart,
  context: ReadContext,
  since = -Infinity,
): Promise<FileSamples | undefined> {
  const isPlainFile = await isPlain(input, context);
  const sampler = new Sampler(input.file, start, isPlainFile, await entryTestOf(input, context));
  const { size, samples } = sampler;
  const end = await sampler.sampleEnd();
  if (!end) return undefined;
  const count = isPlainFile ? EVEN_SAMPLES.plain : EVEN_SAMPLES.archive;
  const step = Math.max(Math.ceil(size / count), MIN_SAMPLE_DISTANCE);
  for (let from = step; from < size; from += step) {
    const before = Math.min(from + step, from + MAX_ENTRY_DISTANCE, size);
    const seekPoint = sampler.seekPointIn(from, before);
    if (seekPoint) await sampler.sampleAt(seekPoint);
    else if (before - from === MAX_ENTRY_DISTANCE) return undefined;
  }

  // An entry point counts the text only from the start of its gzip member.
  const lengths = [...samples.map(({ lineStart }) => lineStart.entry?.length ?? 0), end.textSize];
  const memberEnds = lengths.filter((length, index) => length > (lengths[index + 1] ?? 0));
  const textSize = Math.max(
    size,
    memberEnds.reduce((sum, length) => sum + length, 0),
  );

  const isEarly = ({ latest }: TimeSpan): boolean => latest < since - start.maxDisorder;
  const areInOrder = (): boolean => isInOrder([start, ...samples, end], start.maxDisorder);
  const isSearched = textSize >= MIN_SEARCHED_TEXT && isEarly(start) && areInOrder();
  const from = isSearched ? await searchLastEarlyLine(sampler, isEarly) : undefined;
  // The samples of the search count for the order too.
  return { end, textSize, from, isInOrder: areInOrder() };
}

async function searchLastEarlyLine(
  sampler: Sampler,
  isEarly: (sample: TimeSpan) => boolean,
): Promise<Position | undefined> {
  const { size, samples } = sampler;
  let high = samples.find((sample) => !isEarly(sample))?.position ?? size;
  let found = samples.findLast(({ position }) => position < high);
  while (high - (found?.position ?? 0) > MIN_SAMPLE_DISTANCE) {
    const middle = Math.floor(((found?.position ?? 0) + high) / 2);
    const seekPoint = sampler.seekPointIn(middle, high);
    const sample = seekPoint && (await sampler.sampleAt(seekPoint));
    if (sample && isEarly(sample)) found = sample;
    else high = middle;
  }
  return found?.lineStart;
}

const STEP_SIZE = 4096;
/** A sample is given up after this much text with no time, so that no search is slow. */
const MAX_SAMPLE_TEXT = 256 * 1024;
/** More text than this after the last entry point was written by another program. */
const MAX_TAIL_TEXT = 16 * 1024 * 1024;
/** A multiple of this is the start of a code unit in every encoding. */
const MAX_CODE_UNIT_SIZE = 4;

/** All samplers share it, since the search for an entry point is synchronous. */
let scanBuffer = Buffer.alloc(0);

/** A position in the stored file from which text can be read, though perhaps in mid-line. */
interface SeekPoint {
  readonly position: number;
  readonly entry?: EntryPoint;
}

interface Sample extends TimeSpan {
  /** Where in the stored file it was taken. */
  readonly position: number;
  /** The first whole line after that position. */
  readonly lineStart: Position;
}

/** Takes samples of one file. It throws if an archive is damaged, but not if it is unfinished. */
class Sampler {
  readonly size: number;
  /** Those that `sampleAt` has taken, in the file's order. */
  readonly samples: Sample[] = [];
  private readonly newline: Buffer;
  /** One buffer is enough, since the search finishes each block before it reads the next. */
  private readonly scan: ReadAt = (position, length) => {
    const { file } = this;
    if (length <= STEP_SIZE) return file.readAt(position, length);
    if (scanBuffer.length < length) scanBuffer = Buffer.allocUnsafe(length);
    return file.readInto(scanBuffer.subarray(0, length), position);
  };

  constructor(
    private readonly file: StoredFile,
    private readonly start: FileStart,
    private readonly isPlain: boolean,
    /** Whether an archive's text may be read from this entry point. */
    private readonly isUsableEntry: ((entry: EntryPoint) => boolean) | undefined,
  ) {
    this.size = file.stats.size;
    this.newline = layoutOf(start.encoding.name).newline;
  }

  /** The first seek point in [from, before). */
  seekPointIn(from: number, before: number): SeekPoint | undefined {
    if (this.isPlain) return { position: codeUnitStart(from) };
    const entry = findEntryPoint(this.scan, from, before);
    return entry && this.isUsableEntry?.(entry) ? { position: entry.position, entry } : undefined;
  }

  /** Looks at more and more text after the seek point, until it finds a line with a time. */
  async sampleAt({ position, entry }: SeekPoint): Promise<Sample | undefined> {
    let text: Buffer = Buffer.alloc(0);
    let wanted = STEP_SIZE;
    for await (const bytes of this.textFrom(position, entry, STEP_SIZE)) {
      text = Buffer.concat([text, bytes.subarray(0, MAX_SAMPLE_TEXT - text.length)]);
      for (; wanted <= text.length; wanted *= 4) {
        const times = this.timesOf(text.subarray(0, wanted));
        if (!times) continue;
        const offset = (entry ? 0 : position) + firstLineEnd(text, this.newline);
        const sample = { ...times, position, lineStart: { entry, offset } };
        this.samples.push(sample);
        this.samples.sort((a, b) => a.position - b.position);
        return sample;
      }
      if (text.length === MAX_SAMPLE_TEXT) break;
    }
    return undefined;
  }

  /** The last lines' times, and a lower bound of the size of the text. */
  async sampleEnd(): Promise<(TimeSpan & { readonly textSize: number }) | undefined> {
    const { file, isPlain, isUsableEntry } = this;
    if (isPlain) {
      const start = codeUnitStart(Math.max(this.size - MAX_SAMPLE_TEXT, 0));
      const times = this.lastTimesOf(file.readAt(start, this.size - start));
      return times && { ...times, textSize: this.size };
    }
    const last = isUsableEntry && findLastEntryPoint(this.scan, 0, this.size);
    if (!last) return undefined;
    // A live archive may have no line yet after its last entry point.
    const end = await this.sampleEndFrom(last);
    return end ?? this.sampleEndFrom(findLastEntryPoint(this.scan, 0, last.position));
  }

  private async sampleEndFrom(entry: EntryPoint | undefined): ReturnType<Sampler['sampleEnd']> {
    if (!entry || !this.isUsableEntry?.(entry)) return undefined;
    let [text, total] = [Buffer.alloc(0), 0];
    for await (const bytes of this.textFrom(entry.position, entry, MAX_SAMPLE_TEXT)) {
      if ((total += bytes.length) > MAX_TAIL_TEXT) return undefined;
      text = Buffer.concat([text, bytes]);
      text = text.subarray(codeUnitStart(Math.max(text.length - MAX_SAMPLE_TEXT, 0)));
    }
    const times = this.lastTimesOf(text);
    return times && { ...times, textSize: entry.length + total };
  }

  private async *textFrom(
    position: number,
    entry: EntryPoint | undefined,
    step: number,
  ): AsyncGenerator<Buffer, void> {
    const input = readerFrom((at) => this.file.readAt(at, step), position);
    try {
      if (entry) yield* gunzipFrom(entry, input);
      else for (let bytes; (bytes = await input.next());) yield bytes;
    } catch (error) {
      if (!(error instanceof TruncatedArchive)) throw error;
    }
  }

  private lastTimesOf(text: Buffer): TimeSpan | undefined {
    for (let size = STEP_SIZE; ; size *= 4) {
      const start = Math.max(text.length - size, 0);
      const times = this.timesOf(text.subarray(codeUnitStart(start)), Infinity);
      if (times || start === 0) return times;
    }
  }

  /** `text` starts at a code unit. The parts of lines at its two ends are left out. */
  private timesOf(text: Buffer, limit?: number): TimeSpan | undefined {
    const { encoding, reader } = this.start;
    const lines = text.subarray(firstLineEnd(text, this.newline), lastLineEnd(text, this.newline));
    return timeSpanOf(converterFrom(encoding, '', SILENT_NOTICES)(lines), reader, limit);
  }
}

function codeUnitStart(position: number): number {
  return position - (position % MAX_CODE_UNIT_SIZE);
}
