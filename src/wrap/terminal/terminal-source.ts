import { writeSync } from 'node:fs';
import type { Take } from '../../sources/source';
import { monotonicMilliseconds } from '../../system/clock';
import { errorCode } from '../../system/errors';
import { closeQuietly } from '../../system/files/descriptors';
import { unreadInPipe, poll } from '../../system/files/pipes';
import { C, libc } from '../../system/libc';
import type { Pending } from '../../system/pending';
import { addsReturns, asRaw, readModes, writeModes } from '../../system/terminals/terminal-modes';
import type { TerminalModes } from '../../system/terminals/terminal-modes';
import { terminalRules } from '../../system/terminals/terminal-rules';
import {
  DEFAULT_TERMINAL_SIZE,
  openTerminal,
  setTerminalSize,
} from '../../system/terminals/terminals';
import type { TerminalSize } from '../../system/terminals/terminals';
import { CR, LF } from '../../text/lines';
import { ChannelSource } from '../channel-source';
import { QueryResponder } from './query-responder';

/**
 * A terminal gives at most 4 KiB in one read. During heavy output, reads are joined up to this
 * size.
 */
const BATCH_SIZE = 128 * 1024;
/** A read of at least this many bytes means that the command is writing as fast as it can. */
const BUSY_READ_SIZE = 2048;
/** How long to busy-wait for more during heavy output, before sleeping. */
const MAX_SPIN_MS = 0.04;
/** How long a writer that found the queue full gets to wake up and go on. */
const RETRY_WAIT_MS = 50;

/** Our side of a command's pseudo-terminal. At first it passes bytes unchanged. */
export class TerminalSource extends ChannelSource {
  /** The device that is the command's side. */
  readonly path = libc()!.ptsname(this.fd)!;
  /** The modes that the system gave it, which are those of an ordinary terminal. */
  readonly defaultModes: TerminalModes = readModes(this.fd)!;
  /** Sees each chunk before it is passed on, and may return the bytes to pass on in its place. */
  onOutput: ((chunk: Buffer) => Buffer | undefined) | undefined;
  /** Turn this off where a real terminal answers the command's queries. */
  answersQueries = true;
  /**
   * Called when the command has entered or left raw mode, however briefly. `isBetweenChunks` says
   * that all the output that has been read so far has been passed on.
   */
  onModeSwitch: ((isBetweenChunks: boolean) => void) | undefined;
  private responder: QueryResponder | undefined;
  private size = DEFAULT_TERMINAL_SIZE;

  constructor(fd: number, buffer: Buffer) {
    super(fd, buffer);
    writeModes(fd, asRaw(this.defaultModes));
    this.resize(this.size);
    // In packet mode each read starts with a status byte. It reports changes of flow control,
    // which raw mode turns off. Only TIOCPKT_DATA is followed by output: after a change of modes,
    // macOS sends a struct termios.
    libc()!.ioctl(fd, C.TIOCPKT, 'void *', Int32Array.of(1));
  }

  readonly screenSize = (): TerminalSize => this.size;

  /** The modes that the command has set. */
  get modes(): TerminalModes | undefined {
    return this.isOpen ? readModes(this.fd) : undefined;
  }

  /** Sets the modes that the command starts with. Call it before the command starts. */
  setInitialModes(modes: TerminalModes): void {
    writeModes(this.fd, modes);
    // Discard the status byte that reports this change, or it would be taken for the command's.
    libc()!.read(this.fd, Buffer.alloc(1), 1);
  }

  resize(size: TerminalSize): void {
    this.size = size;
    if (this.isOpen) setTerminalSize(this.fd, size);
  }

  /** Gives the command input, and returns the part for which its terminal has no room yet. */
  type(keys: Buffer): Buffer {
    try {
      return keys.subarray(this.isOpen ? writeSync(this.fd, keys) : keys.length);
    } catch (error) {
      return keys.subarray(errorCode(error) === 'EAGAIN' ? 0 : keys.length);
    }
  }

  /**
   * Asks a question of the command's side, and returns false if that cannot be opened. It is closed
   * again at once, since the end of the command's output cannot come while it is open.
   */
  onCommandSide(ask: (fd: number) => boolean): boolean {
    const fd = this.isOpen ? openTerminal(this.path) : undefined;
    if (fd === undefined) return false;
    try {
      return ask(fd);
    } finally {
      closeQuietly(fd);
    }
  }

  protected override deliver(packet: Buffer, take: Take): Pending {
    const { changed } = this.activity;
    this.noteStatus(packet[0]!, true);
    if (packet[0] !== C.TIOCPKT_DATA || packet.length === 1) return void changed.notify();
    const batch = this.buffer.subarray(1, this.readMore(packet.length));
    const bytes = this.onOutput?.(batch) ?? batch;
    if (this.answersQueries) this.responder ??= new QueryResponder(this.screenSize);
    const answers = this.responder?.answer(bytes);
    if (answers) this.type(Buffer.from(answers));
    return bytes.length > 0 ? take({ bytes, screen: this.size }) : void changed.notify();
  }

  /** Appends what is already waiting, and returns the new length. A CR LF is never cut in two. */
  private readMore(start: number): number {
    const { buffer } = this;
    let [length, count] = [start, start];
    while (length < buffer.length && (length < BATCH_SIZE || buffer[length - 1] === CR)) {
      const mayBeStray = buffer[length - 1] === CR && this.wasQueueFull(count);
      if (mayBeStray) poll(this.fd, C.POLLIN, RETRY_WAIT_MS);
      else if (count >= BUSY_READ_SIZE) this.spinForMore();
      // The status byte lands on the last byte so far, which is then put back.
      const at = length - 1;
      const last = buffer[at]!;
      // Node's own read would throw when nothing is waiting, which is slow.
      count = libc()!.read(this.fd, buffer.subarray(at), buffer.length - at);
      if (count <= 0) break;
      const status = buffer[at]!;
      this.noteStatus(status, false);
      buffer[at] = last;
      if (status !== C.TIOCPKT_DATA) continue;
      length += count - 1;
      if (mayBeStray && isStrayReturn(buffer.subarray(0, length), at)) {
        buffer.copyWithin(at, at + 1, length--);
      }
    }
    return length;
  }

  /** Whether a read of this size may have ended between the CR and the LF of one newline. */
  private wasQueueFull(count: number): boolean {
    const modes = count >= (terminalRules.repeatsReturnAt ?? Infinity) && this.modes;
    return Boolean(modes && addsReturns(modes));
  }

  /**
   * Linux moves a terminal's bytes on a kernel thread, and a read that comes before that is done
   * sleeps. Waking up takes longer than the move, so during heavy output it is faster to busy-wait.
   */
  private spinForMore(): void {
    const deadline = monotonicMilliseconds() + MAX_SPIN_MS;
    while (unreadInPipe(this.fd) < BUSY_READ_SIZE && monotonicMilliseconds() < deadline);
  }

  private noteStatus(status: number, isBetweenChunks: boolean): void {
    if (status & (C.TIOCPKT_NOSTOP | C.TIOCPKT_DOSTOP)) this.onModeSwitch?.(isBetweenChunks);
  }
}

/**
 * Whether the CR at `at`, which filled the queue, belongs to the CR LF after it. It could also be
 * the program's own, and is taken to be so if the line before has one and this line has no other.
 */
function isStrayReturn(bytes: Buffer, at: number): boolean {
  if (bytes[at + 1] !== CR || bytes[at + 2] !== LF) return false;
  return bytes[at - 1] === CR || bytes[bytes.lastIndexOf(LF, at) - 2] !== CR;
}
