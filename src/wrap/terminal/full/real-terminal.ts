import { ReadStream } from 'node:tty' with { load: 'late' };
import { errorCode } from '../../../system/errors';
import { descriptorKind, isNullDevice } from '../../../system/files/descriptors';
import { C, checked, libc } from '../../../system/libc';
import { asRelaying, isRelaying, readModes } from '../../../system/terminals/terminal-modes';
import type { TerminalModes } from '../../../system/terminals/terminal-modes';
import {
  isInForeground,
  openOwnTerminal,
  openTerminal,
  otherForegroundGroup,
} from '../../../system/terminals/terminals';
import { TemporaryModes } from '../temporary-modes';

const KEY_BUFFER_SIZE = 4096;

/** The terminal at which a person types, while a session relays its keys to the command. */
export class RealTerminal {
  /** Receives what is typed. The buffer is reused after the call. */
  onKeys: (keys: Buffer) => void = () => undefined;
  /** Called when the terminal has hung up, or can no longer be read for another reason. */
  onLost: () => void = () => undefined;
  private readonly modes: TemporaryModes;
  private reader: ReadStream | undefined;
  private isTaken = false;
  private addsReturns = true;

  private constructor(private readonly fd: number) {
    this.modes = new TemporaryModes(fd);
  }

  /**
   * Returns undefined if there is no terminal to read keys from, or another streamtool has taken
   * it.
   */
  static open(): RealTerminal | undefined {
    // `</dev/null` says that the command is to get no input.
    const fd = isNullDevice(0) ? undefined : openOwnTerminal([0, 1, 2]);
    const terminal = fd === undefined ? undefined : new RealTerminal(fd);
    return terminal?.isInBackground || terminal?.lock() ? terminal : undefined;
  }

  get isInBackground(): boolean {
    return otherForegroundGroup(this.fd) !== undefined;
  }

  /** Whether Ctrl-C would have gone to our whole process group, had we not taken the terminal. */
  get signalsOurGroup(): boolean {
    return isInForeground(this.fd);
  }

  /** In the background, the modes are those of the shell's line editor and not ours to copy. */
  get modesForCommand(): TerminalModes | undefined {
    return this.isInBackground ? undefined : readModes(this.fd);
  }

  /** Makes the input raw and starts reading keys. Returns false if another streamtool does that. */
  take(): boolean {
    // After a stop that we could not catch, the shell has set its own modes.
    this.modes.forceRestore();
    if (!this.lock()) return false;
    this.isTaken = true;
    this.setAddsReturns(true, { isForced: true });
    this.setReading(true);
    return true;
  }

  /** Leaves the terminal as it was found. */
  release(): void {
    this.setReading(false);
    this.isTaken = false;
    this.modes.forceRestore();
    libc()?.flock(this.fd, C.LOCK_UN);
  }

  /** While we do not read, keys stay in the terminal. */
  setReading(isReading: boolean): void {
    if (isReading && this.isTaken) (this.reader ??= this.openReader())?.resume();
    else this.reader?.pause();
  }

  /** Sets whether the terminal turns LF into CR LF, which other programs that share it rely on. */
  setAddsReturns(addsReturns: boolean, { isForced = false } = {}): void {
    if (!this.isTaken || (addsReturns === this.addsReturns && !isForced)) return;
    this.addsReturns = addsReturns;
    if (!this.isInBackground) this.modes.apply((found) => asRelaying(found, addsReturns));
  }

  /**
   * Returns false if another streamtool is relaying this terminal. The lock decides between two
   * that start together. macOS and /dev/tty allow no per-terminal lock, so the modes are checked
   * too.
   */
  private lock(): boolean {
    const c = libc()!;
    try {
      if (c.ttyname(this.fd) !== '/dev/tty') checked(c.flock(this.fd, C.LOCK_EX | C.LOCK_NB));
    } catch (error) {
      if (errorCode(error) === 'EAGAIN') return false;
    }
    const modes = readModes(this.fd);
    return modes !== undefined && !isRelaying(modes);
  }

  private openReader(): ReadStream | undefined {
    // libuv replaces the descriptor that it is given, which would drop the lock.
    const fd = openTerminal(libc()?.ttyname(this.fd));
    if (fd === undefined) return void this.onLost();
    const buffer = Buffer.allocUnsafe(KEY_BUFFER_SIZE);
    const callback = (count: number): boolean => {
      this.onKeys(buffer.subarray(0, count));
      return true;
    };
    const options = { onread: { buffer, callback }, allowHalfOpen: true };
    const onLost = (): void => this.onLost();
    return new ReadStream(fd, options).on('end', onLost).on('error', onLost);
  }
}

/** Whether the command gets its new terminal in place of this stdin. A pipe or a file is kept. */
export function isReplaced(stdin: number): boolean {
  return descriptorKind(stdin) === 'terminal' || isNullDevice(stdin);
}
