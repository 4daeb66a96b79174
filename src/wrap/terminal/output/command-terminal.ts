import { closeQuietly } from '../../../system/files/descriptors';
import { descendants } from '../../../system/processes/unix/descendants';
import {
  makeOrdinary,
  mirrored,
  readModes,
  readsLines,
} from '../../../system/terminals/terminal-modes';
import type { TerminalModes } from '../../../system/terminals/terminal-modes';
import { hasBlockedReader, hasInput } from '../../../system/terminals/terminals';
import type { TerminalSource } from '../terminal-source';

/**
 * Watches one of the command's pseudo-terminals for new modes and for readers, and types into it.
 */
export class CommandTerminal {
  private readonly ordinary: TerminalModes | undefined;
  /** The current modes, if the command has changed them. */
  private changed: TerminalModes | undefined;
  private wasTypedInto = false;

  /** Create it before the command starts, so that the first modes are ours. */
  constructor(private readonly source: TerminalSource) {
    makeOrdinary(source.fd);
    this.ordinary = readModes(source.fd);
  }

  get hasOwnModes(): boolean {
    return this.changed !== undefined;
  }

  /** Whether the command reads single keys, and not whole lines. */
  get readsKeys(): boolean {
    return this.changed !== undefined && !readsLines(this.changed);
  }

  /** Reads the modes again, and returns whether the command has set new ones. */
  refresh(): boolean {
    const before = this.changed;
    const modes = this.source.isOpen ? readModes(this.source.fd) : undefined;
    this.changed = modes && this.ordinary?.equals(modes) === false ? modes : undefined;
    const isSame = this.changed !== undefined && before?.equals(this.changed) === true;
    this.wasTypedInto &&= isSame;
    return this.hasOwnModes && !isSame;
  }

  mirrorOnto(real: TerminalModes): TerminalModes {
    return this.ordinary && this.changed ? mirrored(real, this.ordinary, this.changed) : real;
  }

  /**
   * Whether a program is waiting for a key on this terminal. The modes do not tell us, since curses
   * sets them here but reads stdin. A program inside `read` can be detected. One inside `select`
   * can only be guessed at, when a key `isUnclaimed` by other readers. A wrong guess loses that one
   * key, which stays unread here.
   */
  wantsKey(isUnclaimed: boolean): boolean {
    // This must be closed again, or the end of the command's output would never come.
    const fd = this.source.openCommandSide();
    if (fd === undefined) return false;
    try {
      if (hasInput(fd)) return false;
      if (hasBlockedReader(fd)) return true;
      if (!this.readsKeys || !(isUnclaimed || this.wasTypedInto)) return false;
      return descendants()?.some(({ awaitsDescriptors }) => awaitsDescriptors) ?? true;
    } finally {
      closeQuietly(fd);
    }
  }

  type(key: string): void {
    this.wasTypedInto = true;
    this.source.type(Buffer.from(key, 'latin1'));
  }
}
