import { C, libc } from '../libc';
import type { Libc } from '../libc';

/** A struct termios. Only this file and libc look inside it. */
export type Modes = Buffer;

/** It has 60 bytes on Linux and 72 on macOS. */
const TERMIOS_ROOM = 256;

// Where its fields begin, and the bits in them, from <termios.h>.
const BSD_BITS = {
  ISIG: 0x80,
  ICANON: 0x100,
  ECHONL: 0x10,
  IEXTEN: 0x400,
  IXON: 0x200,
  ONLCR: 0x2,
};
const LINUX_FIELDS = { output: 4, local: 12, characters: 17, end: 49 };
const T = {
  input: 0,
  OPOST: 0x1,
  ECHO: 0x8,
  ICRNL: 0x100,
  ...(process.platform === 'darwin'
    ? { output: 8, local: 24, characters: 32, end: 52, ...BSD_BITS, EXTPROC: 0x800 }
    : process.arch === 'ppc64'
      ? { ...LINUX_FIELDS, ...BSD_BITS, EXTPROC: 0x10000000 }
      : {
          ...LINUX_FIELDS,
          ...{ ISIG: 0x1, ICANON: 0x2, ECHONL: 0x40, IEXTEN: 0x8000, IXON: 0x400, ONLCR: 0x4 },
          EXTPROC: 0x10000,
        }),
};

/** The places of VINTR, VQUIT, VEOF and VLNEXT among the special characters. */
const KEY_INDEX =
  process.platform === 'darwin'
    ? { SIGINT: 8, SIGQUIT: 9, EOF: 0, QUOTE: 14 }
    : { SIGINT: 0, SIGQUIT: 1, EOF: 4, QUOTE: 15 };
/** _POSIX_VDISABLE: the value of a special character that is turned off. */
const NO_KEY = process.platform === 'darwin' ? 0xff : 0;

export function readModes(fd: number): Modes | undefined {
  const modes = Buffer.alloc(TERMIOS_ROOM);
  return libc()?.tcgetattr(fd, modes) === 0 ? modes : undefined;
}

/** Keeps what has been typed. */
export function writeModes(fd: number, modes: Modes): void {
  evenInBackground((c) => c.tcsetattr(fd, C.TCSANOW, modes));
}

/** Makes a change to a terminal for which job control would stop a background job. */
export function evenInBackground(change: (c: Libc) => void): void {
  const c = libc();
  if (!c) return;
  const handler = c.signal(C.SIGTTOU, C.SIG_IGN);
  change(c);
  c.signal(C.SIGTTOU, handler);
}

export function readsLines(modes: Modes): boolean {
  return (flags(modes, T.local) & T.ICANON) !== 0;
}

export function echoes(modes: Modes): boolean {
  return (flags(modes, T.local) & T.ECHO) !== 0;
}

/** Whether the terminal turns each LF of the output into CR LF. */
export function addsReturns(modes: Modes): boolean {
  return (~flags(modes, T.output) & (T.OPOST | T.ONLCR)) === 0;
}

/** Follows what is typed to a terminal, to tell which signals it sends, apart from SIGTSTP. */
export class SignalKeys {
  /** After Ctrl-V, the next key is an ordinary character. */
  private isQuoted = false;

  signalsOf(modes: Modes, keys: Buffer): NodeJS.Signals[] {
    const keyFor = (name: keyof typeof KEY_INDEX, needed: number): number | undefined => {
      const key = modes[T.characters + KEY_INDEX[name]];
      return key !== NO_KEY && (~flags(modes, T.local) & needed) === 0 ? key : undefined;
    };
    const quote = keyFor('QUOTE', T.ICANON | T.IEXTEN);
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

/** Usually Ctrl-D. */
export function endOfFileKey(modes: Modes): Buffer {
  return Buffer.of(modes[T.characters + KEY_INDEX.EOF]!);
}

/** Modes in which bytes pass unchanged in both directions. */
export function asRaw(base: Modes): Modes {
  const modes = copyOf(base);
  libc()?.cfmakeraw(modes);
  return modes;
}

/** Ordinary modes for a terminal that nobody looks at: it echoes nothing, and adds no CR. */
export function asUnattended(base: Modes): Modes {
  const modes = copyOf(base);
  setBits(modes, T.output, T.OPOST, 0);
  setBits(modes, T.local, T.ECHO, 0);
  return modes;
}

/**
 * Modes for the real terminal while its keys are relayed to another. Input is raw. ECHONL has no
 * effect on raw input, so it is set to let `isRelaying` tell these modes from a program's.
 */
export function asRelaying(base: Modes, shouldAddReturns: boolean): Modes {
  const modes = asRaw(base);
  // A serial line keeps its character size and parity.
  base.copy(modes, T.output, T.output, T.local);
  setBits(modes, T.output, T.OPOST | T.ONLCR, shouldAddReturns ? ~0 : 0);
  setBits(modes, T.local, T.ECHONL, ~0);
  return modes;
}

export function isRelaying(modes: Modes): boolean {
  return (flags(modes, T.local) & (T.ECHONL | T.ICANON | T.ISIG | T.IEXTEN)) === T.ECHONL;
}

/**
 * Raw modes, made to look as a shell leaves them, so that it shows when a program changes them.
 * Output still passes unchanged. So does input: EXTPROC leaves echo and editing to the real terminal.
 */
export function asOrdinary(raw: Modes): Modes {
  const modes = copyOf(raw);
  setBits(modes, T.input, T.ICRNL | T.IXON, ~0);
  setBits(modes, T.local, T.ISIG | T.ICANON | T.ECHO | T.IEXTEN | T.EXTPROC, ~0);
  return modes;
}

/** Whether the terminal was made `asOrdinary`, and so leaves its input to another. */
export function isStandIn(fd: number): boolean {
  const modes = readModes(fd);
  return modes !== undefined && (flags(modes, T.local) & T.EXTPROC) !== 0;
}

/** `base`, with whatever was changed between `before` and `after`. */
export function withChanges(base: Modes, before: Modes, after: Modes): Modes {
  const modes = copyOf(base);
  for (const field of [T.input, T.output, T.local]) {
    setBits(modes, field, flags(before, field) ^ flags(after, field), flags(after, field));
  }
  for (let at = T.characters; at < T.end; at++) {
    if (before[at] !== after[at]) modes[at] = after[at]!;
  }
  return modes;
}

/** The real terminal's modes, had a program done to it what it did to one that was `asOrdinary`. */
export function mirrored(real: Modes, ordinary: Modes, changed: Modes): Modes {
  const modes = withChanges(real, ordinary, changed);
  const local = flags(changed, T.local);
  // OPOST was off from the start. Those who turn it off turn off signals and lines too.
  const isRaw = ((local & (T.ISIG | T.ICANON)) | (flags(changed, T.output) & T.OPOST)) === 0;
  if (isRaw) setBits(modes, T.output, T.OPOST, 0);
  // Without ICANON this does nothing. Password prompts clear it, which tells their modes from ours.
  if (!readsLines(modes)) setBits(modes, T.local, T.ECHONL, ~0);
  return modes;
}

function copyOf(modes: Modes): Modes {
  return Buffer.alloc(TERMIOS_ROOM, modes);
}

function flags(modes: Modes, field: number): number {
  return wordAt(modes, field)[0]!;
}

function setBits(modes: Modes, field: number, mask: number, values: number): void {
  wordAt(modes, field)[0] = (flags(modes, field) & ~mask) | (values & mask);
}

function wordAt(modes: Modes, field: number): Uint32Array {
  return new Uint32Array(modes.buffer, modes.byteOffset + field, 1);
}
