// Reads the times of a few lines at any place of a plain file, or at an archive's entry points.
import { TruncatedArchive } from '../../codecs/archive-reader';
import { findEntryPoint, findLastEntryPoint, gunzipFrom } from '../../codecs/gzip/entry-points';
import type { EntryPoint } from '../../codecs/gzip/entry-points';
import { readerFrom } from '../../codecs/repair';
import type { ReadAt } from '../../codecs/repair';
import { fileDecoder, newlineOf } from '../../filters/decode-text';
import { firstLineEnd, lastLineEnd, LF } from '../../text/lines';
import type { LineTimeReader } from '../../time/parse/line-time';
import { SILENT_NOTICES } from '../files/input-file';
import type { StoredFile } from '../files/stored-file';

const STEP_SIZE = 4096;
/** A sample is given up after this much text with no time, so that no search is slow. */
const MAX_SAMPLE_TEXT = 256 * 1024;
/** More text than this after the last entry point was written by another program. */
const MAX_TAIL_TEXT = 16 * 1024 * 1024;
/** A search ends before V8 has optimized the parser, so a sample parses only this many times. */
const MAX_SAMPLE_TIMES = 6;
/** A multiple of this is the start of a code unit in every encoding. */
const MAX_CODE_UNIT_SIZE = 4;

/** All samplers share it, since the search for an entry point is synchronous. */
let scanBuffer = Buffer.alloc(0);

/** The earliest and the latest time of some lines, in microseconds since 1970. */
export interface TimeSpan {
  readonly earliest: number;
  readonly latest: number;
}

/** The start of a line. The offset counts from the entry point, if there is one. */
export interface LineStart {
  readonly entry?: EntryPoint | undefined;
  readonly offset: number;
}

/** A position in the stored file from which text can be read, though perhaps in mid-line. */
export interface SeekPoint {
  readonly position: number;
  readonly entry?: EntryPoint;
}

export interface Sample extends TimeSpan {
  /** Where in the stored file it was taken. */
  readonly position: number;
  /** The first whole line after that position. */
  readonly lineStart: LineStart;
}

export interface SampledFile {
  readonly file: StoredFile;
  readonly isPlain: boolean;
  /** Whether an archive's text may be read from this entry point. */
  readonly isUsableEntry: ((entry: EntryPoint) => boolean) | undefined;
  /** The first bytes of its text, which may hold a byte-order mark. */
  readonly head: Buffer;
  readonly encoding: string | undefined;
  readonly reader: LineTimeReader;
}

/** The span of the first `limit` times in `lines`. */
export function timeSpanOf(
  lines: Buffer,
  reader: LineTimeReader,
  limit = MAX_SAMPLE_TIMES,
): TimeSpan | undefined {
  let [earliest, latest] = [Infinity, -Infinity];
  for (let start = 0, count = 0, end; start < lines.length && count < limit; start = end + 1) {
    end = lines.indexOf(LF, start);
    if (end === -1) end = lines.length;
    const time = reader.timeOf(lines, start, end);
    if (time === undefined) continue;
    count++;
    earliest = Math.min(earliest, time);
    latest = Math.max(latest, time);
  }
  return earliest <= latest ? { earliest, latest } : undefined;
}

/**
 * Takes samples of one file. It throws if an archive is damaged, but not if it is only unfinished.
 */
export class Sampler {
  readonly size: number;
  private readonly newline: Buffer;
  /** The search for entry points is done with one block before it reads the next. */
  private readonly scan: ReadAt = (position, length) => {
    const { file } = this.source;
    if (length <= STEP_SIZE) return file.readAt(position, length);
    if (scanBuffer.length < length) scanBuffer = Buffer.allocUnsafe(length);
    return file.readInto(scanBuffer.subarray(0, length), position);
  };

  constructor(private readonly source: SampledFile) {
    this.size = source.file.stats.size;
    this.newline = newlineOf(source.head, source.encoding);
  }

  /** The first seek point in [from, before). */
  seekPointIn(from: number, before: number): SeekPoint | undefined {
    if (this.source.isPlain) return { position: codeUnitStart(from) };
    const entry = findEntryPoint(this.scan, from, before);
    return entry && this.source.isUsableEntry?.(entry)
      ? { position: entry.position, entry }
      : undefined;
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
        return { ...times, position, lineStart: { entry, offset } };
      }
      if (text.length === MAX_SAMPLE_TEXT) break;
    }
    return undefined;
  }

  /** The last lines' times, and a lower bound of the size of the text. */
  async sampleEnd(): Promise<(TimeSpan & { readonly textSize: number }) | undefined> {
    const { file, isPlain, isUsableEntry } = this.source;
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
    if (!entry || !this.source.isUsableEntry?.(entry)) return undefined;
    const kept = Buffer.allocUnsafe(MAX_SAMPLE_TEXT);
    let [length, total] = [0, 0];
    for await (const bytes of this.textFrom(entry.position, entry, MAX_SAMPLE_TEXT)) {
      if ((total += bytes.length) > MAX_TAIL_TEXT) return undefined;
      const added = bytes.subarray(-MAX_SAMPLE_TEXT);
      const old = Math.min(length, MAX_SAMPLE_TEXT - added.length);
      kept.copyWithin(0, length - old, length);
      length = old + added.copy(kept, old);
    }
    // The text that was dropped may end within a code unit, whose rest is skipped.
    const firstUnit = -(total - length) & (MAX_CODE_UNIT_SIZE - 1);
    const times = this.lastTimesOf(kept.subarray(firstUnit, length));
    return times && { ...times, textSize: entry.length + total };
  }

  private async *textFrom(
    position: number,
    entry: EntryPoint | undefined,
    step: number,
  ): AsyncGenerator<Buffer, void> {
    const input = readerFrom((at) => this.source.file.readAt(at, step), position);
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
    const { head, encoding, reader } = this.source;
    const lines = text.subarray(firstLineEnd(text, this.newline), lastLineEnd(text, this.newline));
    const origin = { name: '', operand: { path: '' }, skippedHead: head };
    return timeSpanOf(fileDecoder(origin, encoding, SILENT_NOTICES)(lines), reader, limit);
  }
}

function codeUnitStart(position: number): number {
  return position - (position % MAX_CODE_UNIT_SIZE);
}
