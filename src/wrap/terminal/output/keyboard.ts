import { monotonicMilliseconds } from '../../../system/clock';
import { descendants } from '../../../system/processes/unix/descendants';
import { descriptorKind } from '../../../system/files/descriptors';
import { hasInput, otherForegroundGroup } from '../../../system/terminals/terminals';
import { BorrowedModes } from '../borrowed-modes';
import { CommandTerminal } from './command-terminal';
import { takeKey } from './keys';
import type { TerminalSource } from '../terminal-source';

/** Milliseconds between looks. Nothing announces new modes, and Node cannot await a key unread. */
const PACE = { afterKey: 1, afterOutput: 10, ownModes: 25, idle: 250 };
/** How long the quickest pace lasts. */
const AFTER_KEY = 50;
/** A key that lies this long in the real terminal has no reader there. */
const UNCLAIMED_AFTER = 150;

/**
 * Makes the real terminal stand in for the command's. Modes that are set on theirs are set on it,
 * and keys go to a program that waits for them there. All other keys are left where they are, for
 * whoever reads stdin or /dev/tty, or for the shell.
 */
export class Keyboard {
  private readonly terminals: CommandTerminal[];
  private readonly modes: BorrowedModes;
  private timer: NodeJS.Timeout | undefined;
  private nextLook = 0;
  private isPaused = false;
  private lastKey = { text: '', time: -Infinity };
  private keyWaitingSince: number | undefined;
  private hasOtherReader = false;

  constructor(
    private readonly fd: number,
    sources: readonly TerminalSource[],
  ) {
    this.modes = new BorrowedModes(fd);
    this.terminals = sources.map((source) => new CommandTerminal(source));
    // The modes must be in force before the terminal is shown a prompt, or answers a query.
    for (const source of sources) source.onOutput = () => void this.onOutput();
    this.look();
  }

  /** Leaves the real terminal as it was found. */
  pause(): void {
    this.isPaused = true;
    clearTimeout(this.timer);
    this.modes.giveBackNow();
    // Modes that a stopped command sets when it goes on must count as new ones.
    for (const terminal of this.terminals) terminal.refresh();
  }

  resume(): void {
    // A stop that we could not catch has let the shell set its own modes.
    this.modes.giveBackNow();
    this.isPaused = false;
    this.look();
  }

  private onOutput(): void {
    if (this.isPaused) return;
    if (this.noteNewModes()) return this.look();
    if (!this.hasOwnModes) this.modes.giveBack();
    // A prompt is often printed just before echo is turned off.
    if (this.nextLook > monotonicMilliseconds() + PACE.afterOutput) this.lookIn(PACE.afterOutput);
  }

  private get hasOwnModes(): boolean {
    return this.terminals.some(({ hasOwnModes }) => hasOwnModes);
  }

  private get isAfterKey(): boolean {
    return monotonicMilliseconds() - this.lastKey.time < AFTER_KEY;
  }

  private look(): void {
    this.noteNewModes();
    if (otherForegroundGroup(this.fd) === undefined) {
      this.mirrorModes();
      this.passKey();
    }
    this.lookIn(this.isAfterKey ? PACE.afterKey : this.hasOwnModes ? PACE.ownModes : PACE.idle);
  }

  private lookIn(milliseconds: number): void {
    clearTimeout(this.timer);
    this.nextLook = monotonicMilliseconds() + milliseconds;
    this.timer = setTimeout(() => this.look(), milliseconds).unref();
  }

  private noteNewModes(): boolean {
    if (!this.terminals.map((terminal) => terminal.refresh()).includes(true)) return false;
    this.hasOtherReader = false;
    this.keyWaitingSince = undefined;
    // The system stops a background job that sets modes, before it can draw over the shell.
    if (this.isBackgroundJob()) process.kill(0, 'SIGTTOU');
    return true;
  }

  private isBackgroundJob(): boolean {
    const foreground = otherForegroundGroup(this.fd);
    if (descriptorKind(1) !== 'terminal' || foreground === undefined) return false;
    // A wrapped shell may have given the terminal to one of its own jobs.
    return descendants()?.every(({ group }) => group !== foreground) ?? false;
  }

  private mirrorModes(): void {
    // The program after a pager must not find the pager's modes, and starts before we could know.
    const mayBeQuitting = this.isAfterKey && /^q$/i.test(this.lastKey.text);
    if (!this.hasOwnModes || mayBeQuitting) return this.modes.giveBack();
    this.modes.borrow((found) =>
      this.terminals.reduce((modes, terminal) => terminal.mirrorOnto(modes), found),
    );
  }

  private passKey(): void {
    if (!hasInput(this.fd)) {
      this.hasOtherReader ||= this.keyWaitingSince !== undefined;
      this.keyWaitingSince = undefined;
      return;
    }
    const time = monotonicMilliseconds();
    this.keyWaitingSince ??= time;
    const isUnclaimed = !this.hasOtherReader && time - this.keyWaitingSince >= UNCLAIMED_AFTER;
    const reader = this.terminals.find((terminal) => terminal.wantsKey(isUnclaimed));
    if (!reader) return;
    const text = takeKey(this.fd, !reader.readsKeys);
    this.keyWaitingSince = undefined;
    this.lastKey = { text, time };
    this.mirrorModes();
    reader.type(text);
  }
}
