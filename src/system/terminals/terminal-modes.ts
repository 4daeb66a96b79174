// Reads and changes a terminal's modes (termios). The `as…` functions return changed copies.
import { C, libc } from '../libc';
import type { Libc } from '../libc';
import { terminalRules as rules } from './terminal-rules';

/** A struct termios. Only this file and libc look inside it. */
export type TerminalModes = Buffer;

/** It has 60 bytes on Linux and 72 on macOS. */
const TERMIOS_SIZE = 256;

// These are the offsets of its fields, and the bits in them, from <termios.h>.
const T = { input: 0, OPOST: 0x1, ECHO: 0x8, ICRNL: 0x100, ...rules.fields, ...rules.flags };

/** The driver's own state is left out, so that equal modes compare as equal. */
export function readModes(fd: number): TerminalModes | undefined {
  const modes = Buffer.alloc(TERMIOS_SIZE);
  if (libc()?.tcgetattr(fd, modes) !== 0) return undefined;
  setBits(modes, T.local, rules.stateFlags, 0);
  return modes;
}

/**
 * Applies the modes at once, without discarding what has been typed. On the master side of a
 * pseudo-terminal, macOS discards unread output, so use that side only before the command starts.
 */
export function writeModes(fd: number, modes: TerminalModes): void {
  ignoringSigttou((c) => c.tcsetattr(fd, C.TCSANOW, modes));
}

/** Gives a new pseudo-terminal the modes of `asOrdinary`, through its master side. */
export function makeOrdinary(master: number): void {
  const raw = readModes(master);
  if (!raw) return;
  if (rules.extprocRequest) libc()?.ioctl(master, rules.extprocRequest, 'void *', Int32Array.of(1));
  writeModes(master, asOrdinary(raw));
}

/** Turns off the echo of a terminal that has it on, for the duration of the call. */
export function withoutEcho(fd: number, action: () => void): void {
  const setEcho = (bits: number): void => {
    const modes = readModes(fd);
    if (!modes) return;
    setBits(modes, T.local, T.ECHO, bits);
    writeModes(fd, modes);
  };
  setEcho(0);
  action();
  setEcho(~0);
}

/** Ignores SIGTTOU during a change to a terminal, since that signal would stop a background job. */
export function ignoringSigttou(change: (c: Libc) => void): void {
  const c = libc();
  if (!c) return;
  const handler = c.signal(C.SIGTTOU, C.SIG_IGN);
  change(c);
  c.signal(C.SIGTTOU, handler);
}

export function readsLines(modes: TerminalModes): boolean {
  return (flags(modes, T.local) & T.ICANON) !== 0;
}

export function echoes(modes: TerminalModes): boolean {
  return (flags(modes, T.local) & T.ECHO) !== 0;
}

/** Whether the terminal turns each LF of the output into CR LF. */
export function addsReturns(modes: TerminalModes): boolean {
  return (~flags(modes, T.output) & (T.OPOST | T.ONLCR)) === 0;
}

/** Follows what is typed to a terminal, to tell which signals it sends, apart from SIGTSTP. */
export class SignalKeys {
  /** After Ctrl-V, the next key is an ordinary character. */
  private isQuoted = false;

  signalsOf(modes: TerminalModes, keys: Buffer): NodeJS.Signals[] {
    const keyFor = (name: keyof typeof rules.keyIndex, needed: number): number | undefined => {
      const key = modes[T.characters + rules.keyIndex[name]];
      return key !== rules.noKey && (~flags(modes, T.local) & needed) === 0 ? key : undefined;
    };
    const quote = keyFor('QUOTE', rules.quotingFlags);
    const unquoted = keys.filter((key) => {
      const wasQuoted = this.isQuoted;
      this.isQuoted = !wasQuoted && key === quote;
      return !wasQuoted;
    });
    return (['SIGINT', 'SIGQUIT'] as const).filter((signal) => {
      const key = keyFor(signal, T.ISIG);
      return key !== undefined && unquoted.includes(key);
    });
  }
}

/** Returns the key that signals end of file, which is usually Ctrl-D. */
export function endOfFileKey(modes: TerminalModes): Buffer {
  return Buffer.of(modes[T.characters + rules.keyIndex.EOF]!);
}

/** Modes in which bytes pass unchanged in both directions. */
export function asRaw(base: TerminalModes): TerminalModes {
  const modes = copyOf(base);
  libc()?.cfmakeraw(modes);
  return modes;
}

/** Ordinary modes for a terminal that nobody looks at: it echoes nothing, and adds no CR. */
export function asUnattended(base: TerminalModes): TerminalModes {
  const modes = copyOf(base);
  setBits(modes, T.output, T.OPOST, 0);
  setBits(modes, T.local, T.ECHO, 0);
  return modes;
}

/**
 * Modes for the real terminal while its keys are relayed to another. Input is raw. A flag that has
 * no effect on raw input is set, to let `isRelaying` tell these modes from a program's.
 */
export function asRelaying(base: TerminalModes, shouldAddReturns: boolean): TerminalModes {
  const modes = asRaw(base);
  // A serial line keeps its character size and parity.
  base.copy(modes, T.output, T.output, T.local);
  setBits(modes, T.output, T.OPOST | T.ONLCR, shouldAddReturns ? ~0 : 0);
  setBits(modes, T.local, rules.markerFlag, ~0);
  return modes;
}

export function isRelaying(modes: TerminalModes): boolean {
  return (
    (flags(modes, T.local) & (rules.markerFlag | T.ICANON | T.ISIG | T.IEXTEN)) === rules.markerFlag
  );
}

/**
 * Takes raw modes and sets the flags that a shell leaves on, so that we can see when a program
 * clears them. Output still passes unchanged. So does input, because EXTPROC leaves echo and line
 * editing to the real terminal.
 */
function asOrdinary(raw: TerminalModes): TerminalModes {
  const modes = copyOf(raw);
  setBits(modes, T.input, T.ICRNL | T.IXON, ~0);
  setBits(modes, T.local, T.ISIG | T.ICANON | T.ECHO | T.IEXTEN | T.EXTPROC, ~0);
  return modes;
}

/** Whether another streamtool made this terminal with `asOrdinary`, so that it has no keyboard. */
export function isOutputOnlyTerminal(fd: number): boolean {
  const modes = readModes(fd);
  return modes !== undefined && (flags(modes, T.local) & T.EXTPROC) !== 0;
}

/** Returns `base` with the changes that were made between `before` and `after`. */
export function withChanges(
  base: TerminalModes,
  before: TerminalModes,
  after: TerminalModes,
): TerminalModes {
  const modes = copyOf(base);
  for (const field of [T.input, T.output, T.local]) {
    setBits(modes, field, flags(before, field) ^ flags(after, field), flags(after, field));
  }
  for (let at = T.characters; at < T.end; at++) {
    if (before[at] !== after[at]) modes[at] = after[at]!;
  }
  return modes;
}

/**
 * Applies to the real terminal's modes the changes that a program made to an `asOrdinary` terminal.
 */
export function mirrored(
  real: TerminalModes,
  ordinary: TerminalModes,
  changed: TerminalModes,
): TerminalModes {
  const modes = withChanges(real, ordinary, changed);
  const local = flags(changed, T.local);
  // OPOST was never on, so we cannot see it cleared. A program that clears it also clears ISIG and
  // ICANON.
  const isRaw = ((local & (T.ISIG | T.ICANON)) | (flags(changed, T.output) & T.OPOST)) === 0;
  if (isRaw) setBits(modes, T.output, T.OPOST, 0);
  // The marker has no effect without ICANON. On Linux it is ECHONL, which password prompts clear,
  // so their modes differ from ours.
  if (!readsLines(modes)) setBits(modes, T.local, rules.markerFlag, ~0);
  return modes;
}

function copyOf(modes: TerminalModes): TerminalModes {
  return Buffer.alloc(TERMIOS_SIZE, modes);
}

function flags(modes: TerminalModes, field: number): number {
  return wordAt(modes, field)[0]!;
}

function setBits(modes: TerminalModes, field: number, mask: number, values: number): void {
  wordAt(modes, field)[0] = (flags(modes, field) & ~mask) | (values & mask);
}

function wordAt(modes: TerminalModes, field: number): Uint32Array {
  return new Uint32Array(modes.buffer, modes.byteOffset + field, 1);
}
