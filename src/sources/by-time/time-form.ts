import { LF } from '../../filters/filter';
import { SPACE } from '../../filters/line-time/ascii';
import { detectLineTime } from '../../filters/line-time/line-time';
import type { LineTimeReader } from '../../filters/line-time/line-time';
import type { TimeSettings } from '../files/reading';

export const SAMPLE_SIZE = 64 * 1024;

/** The form in which one file's lines give their times. It is settled by the first that have one. */
export class TimeForm {
  reader: LineTimeReader | undefined;
  /** Whether any of the samples held more than white space. */
  hasText = false;
  private lastChange = 0;

  /** `lastChangeMs` tells when the file was last written, which gives a missing year. */
  constructor(
    private readonly settings: TimeSettings,
    private readonly lastChangeMs: () => number,
  ) {}

  /** Takes the file's next lines, and returns the reader for them if the form is known by now. */
  learn(lines: Buffer): LineTimeReader | undefined {
    // The lines of a growing file would otherwise come after its last change, and lose a year.
    this.lastChange = Math.round(this.lastChangeMs() * 1000);
    for (let start = 0; !this.reader && start < lines.length;) {
      const end = lines.indexOf(LF, start + SAMPLE_SIZE) + 1 || lines.length;
      const sample = lines.subarray(start, end);
      this.hasText ||= sample.some((byte) => byte > SPACE);
      this.reader = this.detect(sample);
      start = end;
    }
    return this.reader;
  }

  private detect(sample: Buffer): LineTimeReader | undefined {
    const { zone, timeFormat: format } = this.settings;
    const lastChange = (): number => this.lastChange;
    return detectLineTime(sample, {
      zone,
      format,
      get lastChange() {
        return lastChange();
      },
    });
  }
}
