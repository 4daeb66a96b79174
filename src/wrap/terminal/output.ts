// `--pty=output`: only the command's stdout and stderr are new terminals. Its stdin and /dev/tty
// stay the real terminal, and it stays in our process group. So the new terminals have no
// keyboard, and `Keyboard` stands in for one when a program sets modes on them or reads from them.
import { readSync } from 'node:fs';
import { monotonicMilliseconds } from '../../system/clock';
import { attempt } from '../../system/errors';
import { descriptorKind, isAtTerminal } from '../../system/files/descriptors';
import { descendants, mayAwaitInput } from '../../system/processes/unix/process-table';
import {
  isRelaying,
  makeOrdinary,
  mirrored,
  readModes,
  readsLines,
  writeModes,
} from '../../system/terminals/terminal-modes';
import type { TerminalModes } from '../../system/terminals/terminal-modes';
import {
  hasBlockedReader,
  hasInput,
  openOwnTerminal,
  otherForegroundGroup,
} from '../../system/terminals/terminals';
import { Timer } from '../../system/waiting';
import type { TerminalLink } from './link';
import { TemporaryModes } from './temporary-modes';
import type { TerminalSource } from './terminal-source';

const RESIZE_CHECK_INTERVAL_MS = 1000;

/** `updateSize` gives the terminals the size that they should have, and tells whether it is new. */
export function linkOutputTerminals(
  sources: readonly TerminalSource[],
  updateSize: () => boolean,
): TerminalLink {
  const fd = openOwnTerminal();
  const followResize = (): void => {
    // A background job normally gets no SIGWINCH, and some servers shut down when they get one.
    if (fd !== undefined && otherForegroundGroup(fd) !== undefined) return;
    // The first SIGWINCH reached the command before its terminals were resized, so send another.
    if (updateSize()) process.kill(0, 'SIGWINCH');
  };
  if (isAtTerminal()) {
    process.on('SIGWINCH', followResize);
    // We also poll, since SIGWINCH goes only to the foreground job of a controlling terminal.
    new Timer(followResize, { unref: true }).repeat(RESIZE_CHECK_INTERVAL_MS);
  }
  const modesAtStart = modesIfOursAlone(fd);
  const keyboard = fd === undefined ? undefined : new Keyboard(fd, sources);
  return {
    pause: () => keyboard?.pause(),
    resume() {
      keyboard?.resume();
      followResize();
    },
    close(status) {
      keyboard?.pause();
      // A command that was killed could not undo what it did through stdin or /dev/tty.
      const wasKilled = typeof status === 'string';
      if (wasKilled && modesAtStart && modesIfOursAlone(fd)) writeModes(fd!, modesAtStart);
    },
  };
}

/**
 * Returns the modes, unless they may be another program's: a shell's while we are in the
 * background, a pager's if we write to a pipe, or those of another streamtool.
 */
function modesIfOursAlone(fd: number | undefined): TerminalModes | undefined {
  if (fd === undefined || descriptorKind(1) !== 'terminal') return undefined;
  const modes = otherForegroundGroup(fd) === undefined ? readModes(fd) : undefined;
  return modes && !isRelaying(modes) ? modes : undefined;
}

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
class Keyboard {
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
    const usual = this.hasOwnModes ? POLL_INTERVAL_MS.ownModes : POLL_INTERVAL_MS.idle;
    this.pollAfter(this.isAfterKey ? POLL_INTERVAL_MS.afterKey : usual);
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

/**
 * Watches one of the command's pseudo-terminals for new modes and for readers, and types into it.
 */
class CommandTerminal {
  private readonly ordinary: TerminalModes | undefined;
  /** The current modes, if the command has changed them. */
  private changed: TerminalModes | undefined;
  private wasTypedInto = false;

  /** Create it before the command starts, so that the first modes are ours. */
  constructor(private readonly source: TerminalSource) {
    makeOrdinary(source.fd);
    this.ordinary = source.modes;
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
    const { modes } = this.source;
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
    return this.source.onCommandSide((fd) => {
      if (hasInput(fd)) return false;
      if (hasBlockedReader(fd)) return true;
      if (!this.readsKeys || !(isUnclaimed || this.wasTypedInto)) return false;
      return mayAwaitInput(process.pid);
    });
  }

  type(key: string): void {
    this.wasTypedInto = true;
    this.source.type(Buffer.from(key, 'latin1'));
  }
}

const END_OF_FILE = '\x04';
const MAX_KEY_LENGTH = 4096;

/** Matches an incomplete escape sequence or UTF-8 character, in text that was read as latin1. */
const UNFINISHED =
  /^(?:\x1b(?:O|\[[ -?]*|[\]P][^\x07\x1b]*\x1b?)?|[\xc2-\xdf]|[\xe0-\xef].?|[\xf0-\xf4].{0,2})$/s;

/**
 * Takes one key, one answer to a query, or one line from a non-blocking terminal. What was typed
 * after it stays there, since it may be meant for the next program.
 */
export function takeKey(fd: number, isLine: boolean): string {
  const byte = Buffer.alloc(1);
  let key = '';
  do {
    const count = attempt(() => readSync(fd, byte));
    if (count === 0 && isLine) return key || END_OF_FILE;
    if (!count) break;
    key += byte.toString('latin1');
  } while (key.length < MAX_KEY_LENGTH && (isLine ? !key.endsWith('\n') : UNFINISHED.test(key)));
  return key;
}
