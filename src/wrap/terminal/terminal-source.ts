import { writeSync } from 'node:fs';
import { CR } from '../../filters/filter';
import { errorCode } from '../../system/errors';
import { libc } from '../../system/libc';
import { asRaw, readModes, writeModes } from '../../system/terminals/terminal-modes';
import type { Modes } from '../../system/terminals/terminal-modes';
import {
  DEFAULT_TERMINAL_SIZE,
  openTerminal,
  setTerminalSize,
} from '../../system/terminals/terminals';
import type { TerminalSize } from '../../system/terminals/terminals';
import { ChannelSource } from '../channels/channel-source';
import type { QueryResponder } from './query-responder';

/** A terminal gives at most 4 KiB in one read. In a flood, reads are joined up to this size. */
const BATCH_SIZE = 64 * 1024;

/** Our side of a command's pseudo-terminal. At first it passes bytes unchanged. */
export class TerminalSource extends ChannelSource {
  /** The device that is the command's side. */
  readonly path = libc()!.ptsname(this.fd);
  /** The modes that the system gave it, which are those of an ordinary terminal. */
  readonly defaultModes: Modes = readModes(this.fd)!;
  /** Sees each chunk before it is passed on, and may return the bytes to pass on in its place. */
  onOutput: ((chunk: Buffer) => Buffer | undefined) | undefined;
  /** Turn this off where a real terminal answers the command's queries. */
  answersQueries = true;
  private responder: QueryResponder | undefined;
  private size = DEFAULT_TERMINAL_SIZE;

  constructor(fd: number, buffer: Buffer) {
    super(fd, buffer);
    writeModes(fd, asRaw(this.defaultModes));
    this.resize(this.size);
  }

  readonly screenSize = (): TerminalSize => this.size;

  /** The modes that the command has set. */
  get modes(): Modes | undefined {
    return this.isOpen ? readModes(this.fd) : undefined;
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

  /** Close it at once: while it is open, the end of the command's output cannot come. */
  openCommandSide(): number | undefined {
    return this.isOpen ? openTerminal(this.path) : undefined;
  }

  override async read(): Promise<Buffer | null> {
    const first = await super.read();
    if (!first) return null;
    const batch = this.buffer.subarray(0, this.readMore(first.length));
    const chunk = this.onOutput?.(batch) ?? batch;
    if (this.answersQueries) this.answerQueries(chunk);
    return chunk;
  }

  /** Appends what is already waiting, and returns the new length. A CR LF is never cut in two. */
  private readMore(start: number): number {
    const { buffer, fd } = this;
    let length = start;
    while (length < buffer.length && (length < BATCH_SIZE || buffer[length - 1] === CR)) {
      // Node's own read would throw when nothing is waiting, which is slow.
      const count = libc()!.read(fd, buffer.subarray(length), buffer.length - length);
      if (count <= 0) break;
      length += count;
    }
    return length;
  }

  private answerQueries(chunk: Buffer): void {
    this.responder ??= new (
      require('./query-responder') as typeof import('./query-responder')
    ).QueryResponder(this.screenSize);
    const answers = this.responder.answer(chunk);
    if (answers) this.type(Buffer.from(answers));
  }
}
