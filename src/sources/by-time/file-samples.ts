// Finds out from a few small reads what times a stored file holds, and where a time starts in it.
import { fileDecoder } from '../../filters/encode/decode-text';
import { LF } from '../../filters/filter';
import type { LineTimeReader } from '../../filters/line-time/line-time';
import { entryTestOf, isPlain, readableContent } from '../files/content';
import type { OpenInputFile } from '../files/content';
import type { ReadContext } from '../files/reading';
import { IGNORED, Sampler, timesIn } from './samples';
import type { SeekPoint, LineStart, Sample, Times } from './samples';
import { SAMPLE_SIZE } from './time-form';
import type { TimeForm } from './time-form';

const MINUTE = 60e6;
const MAX_DISORDER = 5 * MINUTE;
/** Clocks are put back by an hour when summer time ends. */
const MAX_ZONELESS_DISORDER = 65 * MINUTE;

const START_STEP = 16 * 1024;
const MAX_START_TEXT = 1024 * 1024;
/** An archive gets fewer, since each takes a search for an entry point. */
const EVEN_SAMPLES = { plain: 16, archive: 8 };
const MIN_SAMPLE_DISTANCE = 64 * 1024;
/** This many bytes of an archive with no entry point were written by another program. */
const MAX_ENTRY_DISTANCE = 6 * 1024 * 1024;

/** What the start of a file shows. */
export interface FileStart extends Times {
  readonly head: Buffer;
  readonly reader: LineTimeReader;
  /** If not, its first lines belong to the last line of the file before it. */
  readonly beginsWithTime: boolean;
  /** How far out of order its lines may be. */
  readonly slack: number;
}

/** Settles `form` by the file's first lines. Returns undefined if they have no time. */
export async function readStart(
  input: OpenInputFile,
  form: TimeForm,
  context: ReadContext,
): Promise<FileStart | undefined> {
  const decode = fileDecoder({ name: '', operand: context.operand }, context.encoding, IGNORED);
  let [head, text] = [Buffer.alloc(0), Buffer.alloc(0)];
  let learnt = 0;
  const content = readableContent({ ...input, entry: undefined }, context, { step: START_STEP });
  for await (const bytes of content) {
    if (head.length < 4) head = Buffer.concat([head, bytes.subarray(0, 4)]);
    text = Buffer.concat([text, decode(bytes)]);
    // The samples are cut at the same places, however the file is stored.
    while (!form.reader) {
      const end = text.indexOf(LF, learnt + SAMPLE_SIZE) + 1;
      if (end === 0) break;
      form.learn(text.subarray(learnt, end));
      learnt = end;
    }
    if (form.reader || text.length > MAX_START_TEXT) break;
  }
  const lines = text.subarray(0, form.reader ? learnt : text.lastIndexOf(LF) + 1);
  const reader = form.learn(lines.subarray(learnt));
  const times = reader && timesIn(lines, reader);
  if (!times) return undefined;
  const beginsWithTime = timesIn(lines.subarray(0, lines.indexOf(LF)), reader) !== undefined;
  const slack = reader.hasZone ? MAX_DISORDER : MAX_ZONELESS_DISORDER;
  return { ...times, head, reader, beginsWithTime, slack };
}

/** Whether none of the samples, which are in the file's order, is too early for its place. */
export function isInOrder(samples: readonly Times[], slack: number): boolean {
  let latest = -Infinity;
  return samples.every((sample) => {
    const isInPlace = sample.earliest >= latest - slack;
    latest = Math.max(latest, sample.latest);
    return isInPlace;
  });
}

/** Samples from all over a file. */
export class FileSamples {
  private samples: Sample[] = [];

  private constructor(
    private readonly sampler: Sampler,
    private readonly start: FileStart,
    readonly end: Times & { readonly textSize: number },
  ) {}

  /** Returns undefined if the file can only be read from its start. Throws if it is damaged. */
  static async of(
    input: OpenInputFile,
    start: FileStart,
    context: ReadContext,
  ): Promise<FileSamples | undefined> {
    const { file } = input;
    const { encoding } = context;
    const isSeekable = await isPlain(input, context);
    const sampler = new Sampler({
      ...start,
      file,
      encoding,
      isPlain: isSeekable,
      mayEnter: await entryTestOf(input, context),
    });
    const end = await sampler.sampleEnd();
    if (!end) return undefined;
    const sampled = new FileSamples(sampler, start, end);
    return (await sampled.sampleEvenly(isSeekable ? EVEN_SAMPLES.plain : EVEN_SAMPLES.archive))
      ? sampled
      : undefined;
  }

  get isInOrder(): boolean {
    return isInOrder([this.start, ...this.samples, this.end], this.start.slack);
  }

  /** A lower bound of the size of the text. An entry point knows only that of its own member. */
  get textSize(): number {
    const lengths = this.samples.map(({ lineStart }) => lineStart.entry?.length ?? 0);
    lengths.push(this.end.textSize);
    const memberEnds = lengths.filter((length, index) => length > (lengths[index + 1] ?? 0));
    return memberEnds.reduce((sum, length) => sum + length, 0);
  }

  /** Finds a late line before which every line is earlier than `time`. It adds to the samples. */
  async lineStartBefore(time: number): Promise<LineStart | undefined> {
    const isEarly = ({ latest }: Times): boolean => latest < time - this.start.slack;
    if (!isEarly(this.start)) return undefined;
    const firstLate = this.samples.findIndex((sample) => !isEarly(sample));
    let found = this.samples[(firstLate === -1 ? this.samples.length : firstLate) - 1];
    let low = found?.position ?? 0;
    let high = this.samples[firstLate]?.position ?? this.sampler.size;
    while (high - low > MIN_SAMPLE_DISTANCE) {
      const middle = Math.floor((low + high) / 2);
      const seekPoint = this.sampler.seekPointIn(middle, high);
      const sample = seekPoint && (await this.take(seekPoint));
      if (sample && isEarly(sample)) [found, low] = [sample, sample.position];
      else high = middle;
    }
    return found?.lineStart;
  }

  /** Returns false if a large part of the file cannot be sampled. */
  private async sampleEvenly(count: number): Promise<boolean> {
    const { size } = this.sampler;
    const step = Math.max(Math.ceil(size / count), MIN_SAMPLE_DISTANCE);
    for (let from = step; from < size; from += step) {
      const before = Math.min(from + step, from + MAX_ENTRY_DISTANCE, size);
      const seekPoint = this.sampler.seekPointIn(from, before);
      if (seekPoint) await this.take(seekPoint);
      else if (before - from === MAX_ENTRY_DISTANCE) return false;
    }
    return true;
  }

  private async take(seekPoint: SeekPoint): Promise<Sample | undefined> {
    const sample = await this.sampler.sampleAt(seekPoint);
    if (sample) this.samples = [...this.samples, sample].sort((a, b) => a.position - b.position);
    return sample;
  }
}
