// Finds out from a few small reads what times a stored file holds, and where a time starts in it.
import { entryTestOf, isPlain } from '../files/content';
import type { OpenInputFile } from '../files/content';
import type { ReadContext } from '../files/input-file';
import type { FileStart } from './file-start';
import { Sampler } from './sampler';
import type { SeekPoint, LineStart, Sample, TimeSpan } from './sampler';

/**
 * How many evenly spaced samples check a file's order. An archive gets fewer, since each takes a
 * search for an entry point.
 */
const EVEN_SAMPLES = { plain: 16, archive: 8 };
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

/** The times at a file's start, at its end, and at places in between. */
export class FileSamples {
  private samples: Sample[] = [];

  private constructor(
    private readonly sampler: Sampler,
    private readonly start: FileStart,
    readonly end: TimeSpan & { readonly textSize: number },
  ) {}

  /** Returns undefined if the file can only be read from its start. Throws if it is damaged. */
  static async of(
    input: OpenInputFile,
    start: FileStart,
    context: ReadContext,
  ): Promise<FileSamples | undefined> {
    const { file } = input;
    const { encoding } = context;
    const isPlainFile = await isPlain(input, context);
    const sampler = new Sampler({
      ...start,
      file,
      encoding,
      isPlain: isPlainFile,
      isUsableEntry: await entryTestOf(input, context),
    });
    const end = await sampler.sampleEnd();
    if (!end) return undefined;
    const sampled = new FileSamples(sampler, start, end);
    const count = isPlainFile ? EVEN_SAMPLES.plain : EVEN_SAMPLES.archive;
    return (await sampled.sampleEvenly(count)) ? sampled : undefined;
  }

  get isInOrder(): boolean {
    return isInOrder([this.start, ...this.samples, this.end], this.start.maxDisorder);
  }

  /**
   * A lower bound of the size of the text. An entry point counts only from the start of its gzip
   * member.
   */
  get textSize(): number {
    const lengths = this.samples.map(({ lineStart }) => lineStart.entry?.length ?? 0);
    lengths.push(this.end.textSize);
    const memberEnds = lengths.filter((length, index) => length > (lengths[index + 1] ?? 0));
    return memberEnds.reduce((sum, length) => sum + length, 0);
  }

  /**
   * Finds, by binary search, a line near `time` before which every line is earlier than `time`. The
   * samples that it takes count for `isInOrder` too.
   */
  async lineStartBefore(time: number): Promise<LineStart | undefined> {
    const isEarly = ({ latest }: TimeSpan): boolean => latest < time - this.start.maxDisorder;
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
