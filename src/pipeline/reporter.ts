import { descriptorSink } from '../sinks/destinations/descriptor-sink';
import type { Sink } from '../sinks/sink';
import { messageLine } from '../system/errors';
import type { Notices } from '../system/errors';
import type { Pending } from '../system/pending';

/** Writes messages to stderr, in order, without making anything else wait for it. */
export class Reporter implements Notices {
  /** Whether an error has been reported, which makes the exit status non-zero. */
  hasComplained = false;
  /** Resolves when every message so far has been written, or has failed to be. */
  written: Promise<void> = Promise.resolve();
  private readonly noticesGiven = new Set<string>();

  constructor(private stderr?: Sink) {}

  say(...parts: string[]): void {
    const write = (): Pending =>
      (this.stderr ??= descriptorSink(2, { isOwned: false })).write(
        Buffer.from(messageLine(...parts)),
      );
    this.written = this.written.then(write).catch(() => undefined);
  }

  /** Reports an error, even if the same one was reported before, as GNU tee does. */
  fail(subject: string, reason: string): void {
    this.hasComplained = true;
    this.say(subject, reason);
  }

  /** Gives a warning, which does not affect the exit status. A repeat is skipped by default. */
  warn(subject: string, reason: string, { mayRepeat = false } = {}): void {
    if (mayRepeat) return this.say(subject, reason);
    const notice = `${subject}: ${reason}`;
    if (!this.noticesGiven.has(notice)) this.say(notice);
    this.noticesGiven.add(notice);
  }

  /** Reports an error, unless the same one was reported before. */
  complain(subject: string, reason: string): void {
    this.hasComplained = true;
    this.warn(subject, reason);
  }
}
