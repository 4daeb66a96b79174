import { monotonicMilliseconds } from '../../../system/clock';
import { descriptorKind } from '../../../system/files/descriptors';
import { descendants } from '../../../system/processes/unix/descendants';
import { hasInput, otherForegroundGroup } from '../../../system/terminals/terminals';
import { Timer } from '../../../system/waiting';
import { TemporaryModes } from '../temporary-modes';
import type { TerminalSource } from '../terminal-source';
import { CommandTerminal } from './command-terminal';
import { takeKey } from './keys';

/**
 * We have to poll, since no event reports new modes, and Node cannot wait for a key without reading
 * it.
 */
const POLL_INTERVAL_MS = { afterKey: 1, afterOutput: 10, ownModes: 25, idle: 250 };
/** How long after a key we poll at the shortest interval. */
const AFTER_KEY_MS = 50;
/** If a key stays unread in the real terminal for this long, nobody is reading there. */
const UNCLAIMED_AFTER_MS = 150;

/**
 * Connects the command's terminals to the real one. Modes that the command sets on them are copied
 * to the real terminal, and keys are passed to a program that waits for them there. All other keys
 * are left unread, for whoever reads stdin or /dev/tty, or for the shell.
 */
export class Keyboard {
  private readonly terminals: CommandTerminal[];
  private readonly modes: TemporaryModes;
  private readonly timer = new Timer(() => this.poll(), { unref: true });
  private nextPoll = 0;
  private isPaused = false;
  private lastKey = { text: '', time: -Infinity };
  private keyWaitingSince: number | undefined;
  private hasOtherReader = false;

  constructor(
    private readonly fd: number,
    sources: readonly TerminalSource[],
  ) {
    this.modes = new TemporaryModes(fd);
    this.terminals = sources.map((source) => new CommandTerminal(source));
    // The modes must be in force before the terminal is shown a prompt, or answers a query.
    for (const source of sources) source.onOutput = () => void this.onOutput();
    this.poll();
  }

  /** Leaves the real terminal as it was found. */
  pause(): void {
    this.isPaused = true;
    this.timer.cancel();
    this.modes.forceRestore();
    // Modes that a stopped command sets when it goes on must count as new ones.
    for (const terminal of this.terminals) terminal.refresh();
  }

  resume(): void {
    // A stop that we could not catch has let the shell set its own modes.
    this.modes.forceRestore();
    this.isPaused = false;
    this.poll();
  }

  private onOutput(): void {
    if (this.isPaused) return;
    if (this.noteNewModes()) return this.poll();
    if (!this.hasOwnModes) this.modes.restore();
    // A prompt is often printed just before echo is turned off.
    if (this.nextPoll > monotonicMilliseconds() + POLL_INTERVAL_MS.afterOutput) {
      this.pollAfter(POLL_INTERVAL_MS.afterOutput);
    }
  }

  private get hasOwnModes(): boolean {
    return this.terminals.some(({ hasOwnModes }) => hasOwnModes);
  }

  private get isAfterKey(): boolean {
    return monotonicMilliseconds() - this.lastKey.time < AFTER_KEY_MS;
  }

  private poll(): void {
    this.noteNewModes();
    if (otherForegroundGroup(this.fd) === undefined) {
      this.mirrorModes();
      this.passKey();
    }
    this.pollAfter(
      this.isAfterKey
        ? POLL_INTERVAL_MS.afterKey
        : this.hasOwnModes
          ? POLL_INTERVAL_MS.ownModes
          : POLL_INTERVAL_MS.idle,
    );
  }

  private pollAfter(milliseconds: number): void {
    this.nextPoll = monotonicMilliseconds() + milliseconds;
    this.timer.start(milliseconds);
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
    // The program after a pager must not find the pager's modes. It starts before we could see the
    // pager exit, so the modes are restored as soon as `q` is typed.
    const mayBeQuitting = this.isAfterKey && /^q$/i.test(this.lastKey.text);
    if (!this.hasOwnModes || mayBeQuitting) return this.modes.restore();
    this.modes.apply((found) =>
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
    const isUnclaimed = !this.hasOtherReader && time - this.keyWaitingSince >= UNCLAIMED_AFTER_MS;
    const reader = this.terminals.find((terminal) => terminal.wantsKey(isUnclaimed));
    if (!reader) return;
    const text = takeKey(this.fd, !reader.readsKeys);
    this.keyWaitingSince = undefined;
    this.lastKey = { text, time };
    this.mirrorModes();
    reader.type(text);
  }
}
