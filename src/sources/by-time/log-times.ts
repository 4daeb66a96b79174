import { fstatSync, statSync } from 'node:fs';
import { attempt } from '../../system/errors';
import type { FileOrigin } from '../../text/events';
import { nameOf, STDIN } from '../files/input-file';
import type { ReadContext, TimeSettings } from '../files/input-file';
import { FormDetector } from './form-detector';

/** A piece with no time may be the rest of a stack trace, unless it is larger than this. */
const MAX_TIMELESS_PIECE = 64 * 1024;

/** What is known of the times of one log, which is a FILE with its rotated pieces. */
export class LogTimes {
  /** The time of the last line, which a line with no time of its own takes. */
  time = -Infinity;
  /** The detector for the latest file of each name. */
  private readonly detectors = new Map<string, FormDetector>();
  /** The names whose detectors were made ahead of the read, and must be kept when it starts. */
  private readonly prepared = new Set<string>();
  private hasFoundTime = false;

  constructor(
    readonly settings: TimeSettings,
    readonly context: ReadContext,
    private readonly isFollowed: boolean,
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
  detectorOf({ name, skippedHead }: FileOrigin): FormDetector {
    const isPrepared = this.prepared.delete(name);
    const detector = isPrepared || skippedHead !== undefined ? this.detectors.get(name) : undefined;
    if (skippedHead === undefined) detector?.rewind();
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
