import { constants, openSync } from 'node:fs';
import { WriteStream } from 'node:tty' with { load: 'late' };
import { attempt } from '../errors';
import { closeQuietly, descriptorKind } from '../files/descriptors';
import { poll } from '../files/pipes';
import type { PipeEnds } from '../files/pipes';
import { C, checked, libc } from '../libc';
import type { Libc } from '../libc';
import { ignoringSigttou, isOutputOnlyTerminal } from './terminal-modes';
import { terminalRules } from './terminal-rules';

export interface TerminalSize {
  readonly columns: number;
  readonly rows: number;
}

export const DEFAULT_TERMINAL_SIZE: TerminalSize = { columns: 80, rows: 24 };

/** Returns undefined if `fd` is not a terminal, or was never given a size. */
export function terminalSize(fd: number): TerminalSize | undefined {
  if (descriptorKind(fd) !== 'terminal') return undefined;
  const { columns = 0, rows = 0 } = measure(fd) ?? {};
  return columns > 0 ? { columns, rows } : undefined;
}

export function setTerminalSize(fd: number, { columns, rows }: TerminalSize): void {
  libc()?.ioctl(fd, C.TIOCSWINSZ, 'void *', new Uint16Array([rows, columns, 0, 0]));
}

export function hasControllingTerminal(): boolean {
  const fd = attempt(() => openSync('/dev/tty', constants.O_WRONLY | constants.O_NONBLOCK));
  if (fd !== undefined) closeQuietly(fd);
  return fd !== undefined;
}

/** Opens the terminal that has the keyboard. A new descriptor is needed to make it non-blocking. */
export function openOwnTerminal(preferred = [2, 1, 0]): number | undefined {
  const terminals = preferred.filter((standard) => descriptorKind(standard) === 'terminal');
  if (terminals.length === 0) return undefined;
  // Under another `run --pty=output`, stdout and stderr are terminals without a keyboard.
  const fd = terminals.find((terminal) => !isOutputOnlyTerminal(terminal));
  // After `su` the device belongs to another user, but it can still be opened as /dev/tty.
  return openTerminal(fd === undefined ? fd : libc()?.ttyname(fd)) ?? openTerminal('/dev/tty');
}

export function openTerminal(path: string | null | undefined): number | undefined {
  const flags = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY;
  return path ? attempt(() => openSync(path, flags)) : undefined;
}

/** Returns the terminal's foreground process group, unless that is ours or there is none. */
export function otherForegroundGroup(fd: number): number | undefined {
  const c = libc();
  const group = c?.tcgetpgrp(fd) ?? -1;
  return group === -1 || group === c?.getpgid(0) ? undefined : group;
}

/** Whether `fd` is our controlling terminal, and our process group is in its foreground. */
export function isInForeground(fd: number): boolean {
  const c = libc();
  return c !== undefined && c.tcgetpgrp(fd) === c.getpgid(0);
}

/** Puts a process group of our session in the foreground of its controlling terminal. */
export function setForegroundGroup(fd: number, group: number): void {
  ignoringSigttou((c) => c.tcsetpgrp(fd, group));
}

/** True when an interactive shell has started us as a job, and false inside a script. */
export function leadsProcessGroup(): boolean {
  return libc()?.getpgid(0) === process.pid;
}

/** Whether a read would return at once. No input is consumed. */
export function hasInput(fd: number): boolean {
  const events = poll(fd, C.POLLIN, 0);
  if ((events & C.POLLNVAL) === 0) return events !== 0;
  // macOS cannot poll /dev/tty.
  const count = new Int32Array(1);
  return libc()?.ioctl(fd, C.FIONREAD, 'void *', count) !== 0 || count[0]! > 0;
}

/** Whether some process is inside a read of the terminal. `fd` must be non-blocking. */
export function hasBlockedReader(fd: number): boolean {
  // Linux allows one reader at a time, and gives a second one EAGAIN even if it asks for no bytes.
  return terminalRules.revealsReaders && libc()?.read(fd, Buffer.alloc(1), 0) === -1;
}

/** Opens a terminal as the controlling terminal of the session that this process leads. */
export function acquireTerminal(c: Libc, path: string): number {
  // POSIX leaves it to each system whether opening is enough, so the request is explicit.
  const fd = openSync(path, constants.O_RDWR | constants.O_NOCTTY);
  checked(c.ioctl(fd, C.TIOCSCTTY, 'void *', null));
  return fd;
}

/** Creates a pseudo-terminal with the system's default modes. It is not a controlling terminal. */
export function createTerminal(c: Libc): PipeEnds {
  const flags = constants.O_RDWR | constants.O_NOCTTY;
  const master = checked(c.posix_openpt(flags));
  try {
    checked(c.fcntl(master, C.F_SETFD, 'int', C.FD_CLOEXEC));
    checked(c.grantpt(master));
    checked(c.unlockpt(master));
    return { readEnd: master, writeEnd: openSync(c.ptsname(master)!, flags) };
  } catch (error) {
    closeQuietly(master);
    throw error;
  }
}

/** Without the native part, Node's tty stream gives the size, and one is made per descriptor. */
const ttyStreams = new Map<number, TerminalSize | undefined>();

function measure(fd: number): Partial<TerminalSize> | undefined {
  // struct winsize { unsigned short rows, columns, xpixels, ypixels; }
  const winsize = new Uint16Array(4);
  if (libc()?.ioctl(fd, C.TIOCGWINSZ, 'void *', winsize) === 0) {
    return { rows: winsize[0], columns: winsize[1] };
  }
  const stream = ttyStreams.get(fd) ?? attempt(() => new WriteStream(fd));
  ttyStreams.set(fd, stream);
  return stream;
}
