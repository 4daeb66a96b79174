import { ByteBuilder } from '../../filters/byte-builder';
import { LONGEST_TIMER } from '../../system/waiting';
import { SerialQueue } from '../../system/serial-queue';
import { endsLine, firstLineEnd, lastLineEnd } from '../../filters/line-ends';
import type { Claim } from './claim';
import type { LogFile } from './log-file';
import type { Rotation } from './log-settings';
import type { Sink } from '../sink';
import type { StackSettings } from '../layers/stack';

// Which piece a line belongs to is known only at its end. So near the size limit a partial line is
// held: for no more than this time, and only where no more than this room is left.
const LONGEST_HOLD = 800;
const HOLDING_ROOM = 16 * 1024 * 1024;

/** Cuts a log between lines, by size or by age. */
export class RotatingSink implements Sink {
  private readonly queue = new SerialQueue();
  private readonly held = new ByteBuilder();
  private isLineOpen = false;
  private isDue = false;
  private claim: Claim | undefined;
  private holdTimer: NodeJS.Timeout | undefined;
  private ageTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly file: LogFile,
    private readonly rotation: Rotation,
    private readonly settings: StackSettings,
  ) {
    this.noticeNewFile();
  }

  write(bytes: Buffer): Promise<void> {
    return this.queue.run(() => this.distribute(bytes));
  }

  close(): Promise<void> {
    return this.queue.run(async () => {
      await this.release();
      clearTimeout(this.ageTimer);
      await this.file.close();
    });
  }

  abort(): void {
    clearTimeout(this.holdTimer);
    clearTimeout(this.ageTimer);
    this.file.abort();
  }

  private get room(): number {
    const used = this.file.length || this.settings.layout.mark.length;
    return Math.max((this.rotation.size ?? Infinity) - used, 0);
  }

  private async distribute(bytes: Buffer): Promise<void> {
    const { newline } = this.settings.layout;
    let rest = bytes;
    if (this.held.length > 0) {
      this.held.append(bytes);
      if (this.held.length <= this.room && firstLineEnd(bytes, newline) === 0) return;
      rest = this.takeHeld();
    }
    while (rest.length > 0) {
      this.noticeNewFile();
      await this.rotateIfDue();
      let end = this.isDue ? 0 : lastLineEnd(rest.subarray(0, this.room), newline);
      if (end === 0 && (this.isLineOpen || this.file.length === 0)) {
        end = firstLineEnd(rest, newline) || rest.length;
      } else if (end === 0 && rest.length <= this.room) {
        if (this.room <= HOLDING_ROOM) return this.hold(rest);
        end = rest.length;
      }
      if (end === 0) this.isDue = true;
      else await this.put(rest.subarray(0, end));
      rest = rest.subarray(end);
    }
    await this.rotateIfDue();
  }

  private async put(bytes: Buffer): Promise<void> {
    const { newline } = this.settings.layout;
    if (this.file.length === 0) this.watchAge(0);
    this.isLineOpen = !endsLine(bytes, newline);
    await this.file.write(bytes);
  }

  private async rotateIfDue(): Promise<void> {
    if (!this.isDue || this.isLineOpen) return;
    this.isDue = false;
    clearTimeout(this.ageTimer);
    if (this.file.length > 0) await this.file.rotate();
    this.noticeNewFile();
  }

  /** A file that we come to counts with its own age. */
  private noticeNewFile(): void {
    if (this.claim === this.file.claim) return;
    this.claim = this.file.claim;
    this.isDue = false;
    clearTimeout(this.ageTimer);
    if (this.file.length > 0) this.watchAge(this.claim.age);
  }

  private hold(partialLine: Buffer): void {
    this.held.append(partialLine);
    const longest = Math.min(this.settings.flushInterval ?? Infinity, LONGEST_HOLD);
    this.holdTimer = setTimeout(() => this.inTurn(() => this.release()), longest);
  }

  private async release(): Promise<void> {
    if (this.held.length > 0) await this.put(this.takeHeld());
  }

  private takeHeld(): Buffer {
    clearTimeout(this.holdTimer);
    return this.held.take();
  }

  private watchAge(age: number): void {
    clearTimeout(this.ageTimer);
    const left = (this.rotation.every ?? Infinity) - age;
    if (left <= 0) this.isDue = true;
    if (left <= 0 || left === Infinity) return;
    const wait = Math.min(left, LONGEST_TIMER);
    const timer = setTimeout(() => this.inTurn(onTime), wait);
    const onTime = async (): Promise<void> => {
      if (this.ageTimer !== timer || !this.file.isOpen) return;
      this.watchAge(age + wait);
      await this.rotateIfDue();
    };
    this.ageTimer = timer;
  }

  private inTurn(task: () => Promise<void>): void {
    this.queue.run(task).catch(this.settings.onError);
  }
}
