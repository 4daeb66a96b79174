import { monotonicMilliseconds } from '../../../system/clock';
import { closeQuietly } from '../../../system/files/descriptors';
import { libc } from '../../../system/libc';
import { descendants } from '../../../system/processes/unix/descendants';
import { echoes, endOfFileKey, readsLines } from '../../../system/terminals/terminal-modes';
import { hasBlockedReader, hasInput } from '../../../system/terminals/terminals';
import type { TerminalSource } from '../terminal-source';

/** Milliseconds between looks for a reader. The wait doubles while the command is silent. */
const SHORTEST_WAIT = 16;
const LONGEST_WAIT = 1024;

/**
 * Types Ctrl-D whenever a program reads a terminal that has no keyboard, so that no prompt hangs.
 *
 * A terminal has no lasting end of file, and no event tells us of a reader. The key cannot be typed
 * in advance either, since a switch to raw mode would turn it into a stray NUL. So we look for a
 * reader now and then. One inside `read` can be seen on Linux. For one inside `select`, the key is
 * offered once a second, and taken back if it stays unread.
 */
export class EndOfInput {
  private timer: NodeJS.Timeout | undefined;
  private wait = SHORTEST_WAIT;
  private lastOffer = monotonicMilliseconds();
  private isKeyPending = false;

  constructor(
    private readonly source: TerminalSource,
    private readonly sessionLeader: () => number | undefined,
  ) {
    this.lookAfter(SHORTEST_WAIT);
  }

  /** Output may be a prompt, or a query whose answer must not queue behind our key. */
  noteOutput(): void {
    this.takeKeyBack();
    if (this.wait > SHORTEST_WAIT) this.lookAfter(SHORTEST_WAIT);
  }

  private lookAfter(wait: number): void {
    clearTimeout(this.timer);
    this.wait = Math.min(wait, LONGEST_WAIT);
    if (this.source.isOpen) this.timer = setTimeout(() => this.look(), this.wait).unref();
  }

  private look(): void {
    if (this.takeKeyBack()) return this.lookAfter(LONGEST_WAIT);
    const { modes } = this.source;
    // An unanswered query may be among output that we have not read yet.
    const wantsKey =
      modes && this.hasReader(!echoes(modes) || readsLines(modes)) && this.source.isDrained;
    if (!wantsKey) return this.lookAfter(this.wait * 2);
    this.source.type(endOfFileKey(modes));
    this.isKeyPending = true;
    this.lookAfter(SHORTEST_WAIT);
  }

  /** `mayGuess` is false where a key that nobody wanted would be echoed into the log. */
  private hasReader(mayGuess: boolean): boolean {
    if (this.onCommandSide(hasBlockedReader)) return true;
    const now = monotonicMilliseconds();
    if (!mayGuess || now - this.lastOffer < LONGEST_WAIT / 2) return false;
    this.lastOffer = now;
    if (this.onCommandSide(hasInput)) return false;
    const leader = this.sessionLeader();
    if (leader === undefined) return false;
    return descendants(leader)?.some(({ awaitsDescriptors }) => awaitsDescriptors) ?? true;
  }

  /** Returns whether there was an unread key. */
  private takeKeyBack(): boolean {
    if (!this.isKeyPending) return false;
    this.isKeyPending = false;
    return this.onCommandSide((fd) => hasInput(fd) && libc()!.read(fd, Buffer.alloc(1), 1) >= 0);
  }

  private onCommandSide(ask: (fd: number) => boolean): boolean {
    const fd = this.source.openCommandSide();
    if (fd === undefined) return false;
    const answer = ask(fd);
    closeQuietly(fd);
    return answer;
  }
}
