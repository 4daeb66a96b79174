import { descendants } from '../../../system/processes/unix/descendants';
import { closeQuietly } from '../../../system/files/descriptors';
import {
  asOrdinary,
  mirrored,
  readModes,
  readsLines,
  writeModes,
} from '../../../system/terminals/terminal-modes';
import type { Modes } from '../../../system/terminals/terminal-modes';
import { hasBlockedReader, hasInput } from '../../../system/terminals/terminals';
import type { TerminalSource } from '../terminal-source';

/** A command's pseudo-terminal as a place to type into: the modes that it was given, and its reader. */
export class CommandTerminal {
  private readonly ordinary: Modes | undefined;
  /** The modes, while they are not the ordinary ones. */
  private changed: Modes | undefined;
  private wasTypedInto = false;

  /** Make it before the command starts. */
  constructor(private readonly source: TerminalSource) {
    const raw = readModes(source.fd);
    if (raw) writeModes(source.fd, asOrdinary(raw));
    this.ordinary = readModes(source.fd);
  }

  get hasOwnModes(): boolean {
    return this.changed !== undefined;
  }

  /** As against whole lines. */
  get readsKeys(): boolean {
    return this.changed !== undefined && !readsLines(this.changed);
  }

  /** Looks at the modes, and tells whether the command has set new ones of its own. */
  refresh(): boolean {
    const before = this.changed;
    const modes = this.source.isOpen ? readModes(this.source.fd) : undefined;
    this.changed = modes && this.ordinary?.equals(modes) === false ? modes : undefined;
    const isSame = this.changed !== undefined && before?.equals(this.changed) === true;
    this.wasTypedInto &&= isSame;
    return this.hasOwnModes && !isSame;
  }

  mirrorOnto(real: Modes): Modes {
    return this.ordinary && this.changed ? mirrored(real, this.ordinary, this.changed) : real;
  }

  /**
   * Whether a program waits for a key here. The modes do not say: curses sets them here, and reads
   * stdin. A program inside `read` shows. One inside `select` can only be guessed at, when a key
   * `isUnclaimed` by others; a wrong guess costs that one key, since it stays unread.
   */
  wantsKey(isUnclaimed: boolean): boolean {
    // Held open, this would keep the end of the command's output from coming.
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
