import { monotonicMilliseconds } from '../../../system/clock';
import { libc } from '../../../system/libc';
import { mayAwaitInput } from '../../../system/processes/unix/process-table';
import {
  echoes,
  endOfFileKey,
  readsLines,
  withoutEcho,
} from '../../../system/terminals/terminal-modes';
import type { TerminalModes } from '../../../system/terminals/terminal-modes';
import { terminalRules } from '../../../system/terminals/terminal-rules';
import { hasBlockedReader, hasInput } from '../../../system/terminals/terminals';
import { Timer } from '../../../system/waiting';
import type { TerminalSource } from '../terminal-source';

/** The time between checks for a reader. It doubles while the command is silent. */
const MIN_INTERVAL_MS = 16;
const MAX_INTERVAL_MS = 1024;

/**
 * Types Ctrl-D whenever a program reads a terminal that has no keyboard, so that no prompt hangs.
 *
 * A terminal has no lasting end of file, and no event tells us of a reader. The key cannot be typed
 * in advance either, since a switch to raw mode would turn it into a stray NUL. So we look for a
 * reader now and then. One inside `read` can be seen on Linux. For one inside `select`, the key is
 * offered once a second, and taken back if it stays unread.
 */
export class EndOfInput {
  private readonly timer = new Timer(() => this.check(), { unref: true });
  private interval = MIN_INTERVAL_MS;
  private lastOffer = monotonicMilliseconds();
  private isKeyPending = false;

  constructor(
    private readonly source: TerminalSource,
    private readonly sessionLeader: () => number | undefined,
  ) {
    this.checkAfter(MIN_INTERVAL_MS);
  }

  /** Withdraws an unread Ctrl-D and checks again soon, as the output may be a query or a prompt. */
  noteOutput(): void {
    this.takeKeyBack();
    if (this.interval > MIN_INTERVAL_MS) this.checkAfter(MIN_INTERVAL_MS);
  }

  private checkAfter(interval: number): void {
    this.timer.cancel();
    this.interval = Math.min(interval, MAX_INTERVAL_MS);
    if (this.source.isOpen) this.timer.start(this.interval);
  }

  private check(): void {
    if (this.takeKeyBack()) return this.checkAfter(MAX_INTERVAL_MS);
    const { modes } = this.source;
    // An unanswered query may be among output that we have not read yet.
    const wantsKey =
      modes && this.hasReader(!echoes(modes) || readsLines(modes)) && this.source.isDrained;
    if (!wantsKey) return this.checkAfter(this.interval * 2);
    this.typeKey(modes);
    this.isKeyPending = true;
    this.checkAfter(MIN_INTERVAL_MS);
  }

  /** Types Ctrl-D. On macOS echo is turned off meanwhile, or `^D` would appear in the log. */
  private typeKey(modes: TerminalModes): void {
    const type = (): void => void this.source.type(endOfFileKey(modes));
    if (!terminalRules.echoesEndOfFile || !echoes(modes)) return type();
    this.source.onCommandSide((fd) => {
      withoutEcho(fd, type);
      return true;
    });
  }

  /** `mayGuess` is false where a key that nobody wanted would be echoed into the log. */
  private hasReader(mayGuess: boolean): boolean {
    if (this.source.onCommandSide(hasBlockedReader)) return true;
    const now = monotonicMilliseconds();
    if (!mayGuess || now - this.lastOffer < MAX_INTERVAL_MS / 2) return false;
    this.lastOffer = now;
    if (this.source.onCommandSide(hasInput)) return false;
    const leader = this.sessionLeader();
    return leader !== undefined && mayAwaitInput(leader);
  }

  /** Removes our Ctrl-D from the terminal if it is still unread, and returns whether it was. */
  private takeKeyBack(): boolean {
    if (!this.isKeyPending) return false;
    this.isKeyPending = false;
    return this.source.onCommandSide(
      (fd) => hasInput(fd) && libc()!.read(fd, Buffer.alloc(1), 1) >= 0,
    );
  }
}
