import { readModes, withChanges, writeModes } from '../../system/terminals/terminal-modes';
import type { TerminalModes } from '../../system/terminals/terminal-modes';
import { otherForegroundGroup } from '../../system/terminals/terminals';

/**
 * Changes the real terminal's modes for a while. Programs that read stdin or /dev/tty change them
 * too, and theirs are not overwritten while they may be in use.
 */
export class TemporaryModes {
  /** The modes that we found and those that we set, while our change is in force. */
  private active: { readonly found: TerminalModes; readonly set: TerminalModes } | undefined;
  /** Our last change. It outlives a restore, as a program may save our modes and set them again. */
  private latest: typeof this.active;

  constructor(private readonly fd: number) {}

  /** `change` is given the modes as they were before any change of ours. */
  apply(change: (found: TerminalModes) => TerminalModes): void {
    const found = this.active?.found ?? readModes(this.fd);
    if (!found) return;
    const wanted = change(found);
    if (this.active?.set.equals(wanted)) return;
    writeModes(this.fd, wanted);
    this.latest = this.active = { found, set: readModes(this.fd) ?? wanted };
  }

  /** Restores the modes, unless another program has set its own on top of ours. */
  restore(): void {
    if (this.active) this.undoIfUntouched();
  }

  /** Undoes our changes, and keeps another program's. Call it before we stop or end. */
  forceRestore(): void {
    this.undoIfUntouched();
    // In the background, the modes that are there now are the shell's.
    const present = otherForegroundGroup(this.fd) === undefined && readModes(this.fd);
    if (this.active && present) {
      writeModes(this.fd, withChanges(present, this.active.set, this.active.found));
    }
    this.active = undefined;
  }

  private undoIfUntouched(): void {
    if (!this.latest || !readModes(this.fd)?.equals(this.latest.set)) return;
    writeModes(this.fd, this.latest.found);
    this.active = undefined;
  }
}
