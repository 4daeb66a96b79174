import { LF } from '../../filters/filter';
import { detectLineTime } from '../../filters/line-time/line-time';
import type { LineTimeReader } from '../../filters/line-time/line-time';
import type { TimeSettings } from '../files/reading';

export const SAMPLE_SIZE = 64 * 1024;
const MAX_LAST_CHANGE_AGE_MS = 60_000;

/** The form in which one file's lines give their times. It is settled by the first that have one. */
export class TimeForm {
  reader: LineTimeReader | undefined;
  /** Whether any of the samples held more than white space. */
  hasText = false;
  private sample: Buffer | undefined;
  private settledAtMs = 0;

  /** `lastChangeMs` tells when the file was last written, which gives a missing year. */
  constructor(
    private readonly settings: TimeSettings,
    private readonly lastChangeMs: () => number,
  ) {}

  /** Takes the file's next lines, and returns the reader for them if the form is known by now. */
  learn(lines: Buffer): LineTimeReader | undefined {
    for (let start = 0; !this.reader && start < lines.length;) {
      const end = lines.indexOf(LF, start + SAMPLE_SIZE) + 1 || lines.length;
      const sample = lines.subarray(start, end);
      this.hasText ||= sample.some((byte) => byte > 0x20);
      this.detect(sample);
      if (this.reader) this.sample = Buffer.from(sample);
      start = end;
    }
    // The lines of a growing file would otherwise come after its last change, and lose a year.
    if (this.sample && this.lastChangeMs() - this.settledAtMs > MAX_LAST_CHANGE_AGE_MS) {
      this.detect(this.sample);
    }
    return this.reader;
  }

  private detect(sample: Buffer): void {
    const { zone, timeFormat: format } = this.settings;
    this.settledAtMs = this.lastChangeMs();
    const lastChange = Math.round(this.settledAtMs * 1000);
    this.reader = detectLineTime(sample, { zone, format, lastChange }) ?? this.reader;
  }
}
