import { readModes, withChanges, writeModes } from '../../system/terminals/terminal-modes';
import type { Modes } from '../../system/terminals/terminal-modes';
import { otherForegroundGroup } from '../../system/terminals/terminals';

/**
 * Changes the real terminal's modes for a while. Programs that read stdin or /dev/tty change them
 * too, and theirs are not overwritten while they may be in use.
 */
export class BorrowedModes {
  private loan: { readonly found: Modes; readonly set: Modes } | undefined;
  /** Outlasts the loan: a program may have saved our modes, and put them back when it ends. */
  private lastLoan: typeof this.loan;

  constructor(private readonly fd: number) {}

  /** `change` is given the modes as they were before any change of ours. */
  borrow(change: (found: Modes) => Modes): void {
    const found = this.loan?.found ?? readModes(this.fd);
    if (!found) return;
    const wanted = change(found);
    if (this.loan?.set.equals(wanted)) return;
    writeModes(this.fd, wanted);
    this.lastLoan = this.loan = { found, set: readModes(this.fd) ?? wanted };
  }

  /** Does nothing yet if another program has set modes of its own on top of ours. */
  giveBack(): void {
    if (this.loan) this.undoIfUntouched();
  }

  /** Before we stop or end. */
  giveBackNow(): void {
    this.undoIfUntouched();
    // In the background, the modes that are there now are the shell's.
    const present = otherForegroundGroup(this.fd) === undefined && readModes(this.fd);
    if (this.loan && present) {
      writeModes(this.fd, withChanges(present, this.loan.set, this.loan.found));
    }
    this.loan = undefined;
  }

  private undoIfUntouched(): void {
    if (!this.lastLoan || !readModes(this.fd)?.equals(this.lastLoan.set)) return;
    writeModes(this.fd, this.lastLoan.found);
    this.loan = undefined;
  }
}
