import { runCoroutine, SerialQueue } from '../../system/pending';
import type { Coroutine, Pending } from '../../system/pending';
import { Timer } from '../../system/waiting';
import { localZone } from '../../system/zones/local-zone';
import { endOfPeriod } from '../../system/zones/periods';
import { UTC } from '../../system/zones/zone';
import { ByteBuilder } from '../../text/byte-builder';
import { endsLine, firstLineEnd, lastLineEnd } from '../../text/lines';
import type { StackSettings } from '../layers/stack';
import type { Sink } from '../sink';
import type { LogFile } from './log-file';
import type { Claim } from './log-name';
import type { Rotation } from './log-settings';

// Whether a line fits in the current file is known only at its end. So a partial line is held back,
// for at most this time, and only when the file is this close to its size limit.
const MAX_HOLD_MS = 800;
const HOLD_WITHIN_BYTES = 16 * 1024 * 1024;

/** A timer does not notice that the machine was suspended, or that its clock was set. */
const MAX_CLOCK_CHECK_INTERVAL_MS = 10_000;

/** Rotates a log by size, by age or on the clock, always between two lines. */
export class RotatingSink implements Sink {
  private readonly queue = new SerialQueue();
  private readonly held = new ByteBuilder();
  private isLineOpen = false;
  /** Whether to rotate as soon as the current line has ended. */
  private isDue = false;
  private claim: Claim | undefined;
  /** A time in the hour, day or week that the live file belongs to, and the end of that period. */
  private period = { knownTime: 0, end: Infinity };
  private readonly holdTimer = new Timer(() => this.enqueue(() => this.release()));
  private readonly ageTimer = new Timer(() => this.enqueue(() => this.rotateByAge()));

  constructor(
    private readonly file: LogFile,
    private readonly rotation: Rotation,
    private readonly settings: StackSettings,
  ) {
    this.noticeNewFile();
  }

  /** Rotates a file that belongs to an earlier hour, day or week, without waiting for a line. */
  async rotateIfPeriodEnded(): Promise<void> {
    if (typeof this.rotation.every !== 'string') return;
    this.noticeNewFile();
    if (this.file.length > 0) this.watchClock();
    await this.rotateIfDue();
  }

  write(bytes: Buffer): Pending {
    return this.queue.run(() => runCoroutine(this.distribute(bytes)));
  }

  close(): Promise<void> {
    return this.queue.runAsync(async () => {
      await this.release();
      await this.rotateIfPeriodEnded();
      this.ageTimer.cancel();
      await this.file.close();
    });
  }

  abort(): void {
    this.holdTimer.cancel();
    this.ageTimer.cancel();
    this.file.abort();
  }

  private get room(): number {
    const used = this.file.length || this.settings.layout.mark.length;
    return Math.max((this.rotation.size ?? Infinity) - used, 0);
  }

  private *distribute(bytes: Buffer): Coroutine {
    const { newline } = this.settings.layout;
    let rest = bytes;
    if (this.held.length > 0) {
      this.held.append(bytes);
      if (this.held.length <= this.room && firstLineEnd(bytes, newline) === 0) return;
      rest = this.takeHeld();
    }
    while (rest.length > 0) {
      this.noticeNewFile();
      if (this.file.length > 0) this.watchClock();
      yield this.rotateIfDue();
      let end = this.isDue ? 0 : lastLineEnd(rest.subarray(0, this.room), newline);
      // A line that has begun in this file, or would be its first, stays here whatever its length.
      if (end === 0 && (this.isLineOpen || this.file.length === 0)) {
        end = firstLineEnd(rest, newline) || rest.length;
      } else if (end === 0 && rest.length <= this.room) {
        if (this.room <= HOLD_WITHIN_BYTES) return this.hold(rest);
        end = rest.length;
      }
      if (end === 0) this.isDue = true;
      else yield this.put(rest.subarray(0, end));
      rest = rest.subarray(end);
    }
    yield this.rotateIfDue();
  }

  private put(bytes: Buffer): Pending {
    if (this.file.length === 0) this.watchAge(0);
    this.isLineOpen = !endsLine(bytes, this.settings.layout.newline);
    return this.file.write(bytes);
  }

  private rotateIfDue(): Pending {
    return this.isDue && !this.isLineOpen ? this.rotate() : undefined;
  }

  private async rotate(): Promise<void> {
    this.isDue = false;
    this.ageTimer.cancel();
    if (this.file.length > 0) await this.file.rotate();
    this.noticeNewFile();
  }

  /** After a switch to another file, restarts the age timer from that file's age. */
  private noticeNewFile(): void {
    if (this.claim === this.file.claim) return;
    this.claim = this.file.claim;
    this.isDue = false;
    this.ageTimer.cancel();
    if (this.file.length > 0) this.watchAge(this.claim.age, this.claim.lastWritten);
  }

  private hold(partialLine: Buffer): void {
    this.held.append(partialLine);
    this.holdTimer.start(Math.min(this.settings.flushInterval ?? Infinity, MAX_HOLD_MS));
  }

  private async release(): Promise<void> {
    if (this.held.length > 0) await this.put(this.takeHeld());
  }

  private takeHeld(): Buffer {
    this.holdTimer.cancel();
    return this.held.take();
  }

  private watchAge(age: number, lastWritten = Date.now()): void {
    const { every } = this.rotation;
    this.ageTimer.cancel();
    if (typeof every !== 'number') this.watchClock(lastWritten);
    else if (age >= every) this.isDue = true;
    else this.ageTimer.start(every - age);
  }

  /** For a new file, `lastWritten` selects its period. */
  private watchClock(lastWritten?: number): void {
    const { every, utc } = this.rotation;
    if (typeof every !== 'string') return;
    const selectPeriod = (knownTime: number): void => {
      const end = endOfPeriod(every, Math.floor(knownTime), utc ? UTC : localZone());
      this.period = { knownTime, end };
    };
    if (lastWritten !== undefined) selectPeriod(lastWritten);
    const now = Date.now();
    // If the clock was set back, the old end could be years away.
    if (now < this.period.knownTime) selectPeriod(now);
    const left = this.period.end - now;
    if (left <= 0) this.isDue = true;
    else if (!this.ageTimer.isRunning) {
      this.ageTimer.start(Math.min(left, MAX_CLOCK_CHECK_INTERVAL_MS));
    }
  }

  private async rotateByAge(): Promise<void> {
    // While this task was queued, a write may have started a new file and restarted the timer.
    if (this.ageTimer.isRunning || !this.file.isOpen) return;
    if (typeof this.rotation.every === 'string') return this.rotateIfPeriodEnded();
    this.isDue = true;
    await this.rotateIfDue();
  }

  private enqueue(task: () => Promise<void>): void {
    this.queue.runAsync(task).catch(this.settings.onError);
  }
}
