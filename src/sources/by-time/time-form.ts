import { LF } from '../../filters/filter';
import { SPACE } from '../../filters/line-time/ascii';
import { detectLineTime } from '../../filters/line-time/line-time';
import type { LineTimeReader } from '../../filters/line-time/line-time';
import type { TimeSettings } from '../files/reading';

export const SAMPLE_SIZE = 64 * 1024;
/** Trying every known form is slow, so it is given up after this much text in which none fits. */
const MAX_TRIED_TEXT = 4 * 1024 * 1024;
/** Every known form has one of these, so text with none need not be tried. */
const SIGN_OF_TIME = /\d:\d|\dT\d|(?:time|ts|timestamp)(?:=|"\s*:)/;

/** The form in which one file's lines give their times. It is settled by the first that have one. */
export class TimeForm {
  reader: LineTimeReader | undefined;
  /** Whether any of the samples held more than white space. */
  hasText = false;
  private lastChange = 0;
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
  learn(lines: Buffer): LineTimeReader | undefined {
    // The lines of a growing file would otherwise come after its last change, and lose a year.
    this.lastChange = Math.round(this.lastChangeMs() * 1000);
    for (let start = 0; !this.reader && !this.hasGivenUp && start < lines.length;) {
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
    if (format === undefined) {
      if (!SIGN_OF_TIME.test(sample.toString('latin1'))) return undefined;
      this.triedText += sample.length;
    }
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
