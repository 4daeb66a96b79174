import { getSystemErrorName } from 'node:util';
import { attempt, reasonOf, systemError } from './errors';
import { requireKoffi } from './koffi';

/** The C calls that Node lacks. A variadic argument is given as its type, then its value. */
export interface Libc {
  pipe(ends: Int32Array): number;
  fcntl(fd: number, command: number, type: 'int', value: number): number;
  ioctl(
    fd: number,
    request: number,
    type: 'void *',
    value: Uint16Array | Int32Array | null,
  ): number;
  getsockopt(fd: number, level: number, name: number, value: Buffer, size: Uint32Array): number;
  poll(entries: Int32Array, count: number, timeout: number): number;
  read(fd: number, buffer: Buffer, count: number): number;
  posix_openpt(flags: number): number;
  grantpt(fd: number): number;
  unlockpt(fd: number): number;
  ptsname(fd: number): string;
  ttyname(fd: number): string | null;
  tcgetpgrp(fd: number): number;
  tcsetpgrp(fd: number, group: number): number;
  tcgetattr(fd: number, termios: Buffer): number;
  tcsetattr(fd: number, when: number, termios: Buffer): number;
  cfmakeraw(termios: Buffer): void;
  flock(fd: number, operation: number): number;
  getpgid(pid: number): number;
  setrlimit(resource: number, limits: Buffer): number;
  signal(signal: number, handler: number): number;
  waitpid(pid: number, status: Int32Array, options: number): number;
  _exit(status: number): never;
}

const PROTOTYPES: Record<keyof Libc, string> = {
  pipe: 'int pipe(int *)',
  fcntl: 'int fcntl(int, int, ...)',
  ioctl: 'int ioctl(int, unsigned long, ...)',
  getsockopt: 'int getsockopt(int, int, int, void *, void *)',
  poll: 'int poll(void *, unsigned long, int)',
  read: 'long read(int, void *, size_t)',
  posix_openpt: 'int posix_openpt(int)',
  grantpt: 'int grantpt(int)',
  unlockpt: 'int unlockpt(int)',
  ptsname: 'const char *ptsname(int)',
  ttyname: 'const char *ttyname(int)',
  tcgetpgrp: 'int tcgetpgrp(int)',
  tcsetpgrp: 'int tcsetpgrp(int, int)',
  tcgetattr: 'int tcgetattr(int, void *)',
  tcsetattr: 'int tcsetattr(int, int, void *)',
  cfmakeraw: 'void cfmakeraw(void *)',
  flock: 'int flock(int, int)',
  getpgid: 'int getpgid(int)',
  setrlimit: 'int setrlimit(int, void *)',
  signal: 'intptr_t signal(int, intptr_t)',
  waitpid: 'int waitpid(int, int *, int)',
  _exit: 'void _exit(int)',
};

// Linux on POWER numbers its terminal requests as BSD does.
const hasBsdRequests = process.platform === 'darwin' || process.arch === 'ppc64';

/** From <fcntl.h>, <poll.h>, <signal.h>, <termios.h>, <sys/file.h>, <sys/ioctl.h> and <sys/resource.h>. */
export const C = {
  F_SETFD: 2,
  FD_CLOEXEC: 1,
  F_GETFL: 3,
  F_SETFL: 4,
  F_DUPFD_CLOEXEC: process.platform === 'darwin' ? 67 : 1030,
  F_SETPIPE_SZ: 1031, // Linux only
  LOCK_SH: 1,
  LOCK_EX: 2,
  LOCK_NB: 4,
  LOCK_UN: 8,
  POLLIN: 0x1,
  POLLOUT: 0x4,
  POLLERR: 0x8,
  POLLHUP: 0x10,
  POLLNVAL: 0x20,
  SIG_BLOCK: process.platform === 'darwin' ? 1 : 0,
  SIG_UNBLOCK: process.platform === 'darwin' ? 2 : 1,
  SIG_IGN: 1,
  SIGSET_SIZE: 128, // The largest `sigset_t` of any system
  SIGHUP: 1,
  SIGTTOU: 22,
  TCSANOW: 0,
  FIONREAD: hasBsdRequests ? 0x4004667f : 0x541b,
  TIOCGWINSZ: hasBsdRequests ? 0x40087468 : 0x5413,
  TIOCSWINSZ: hasBsdRequests ? 0x80087467 : 0x5414,
  TIOCSCTTY: process.platform === 'darwin' ? 0x20007461 : 0x540e,
  TIOCPKT: process.platform === 'darwin' ? 0x80047470 : 0x5420,
  TIOCPKT_DATA: 0,
  TIOCPKT_NOSTOP: 0x10,
  TIOCPKT_DOSTOP: 0x20,
  RLIMIT_CORE: 4,
} as const;

/** Loads the C library on the first call. Returns undefined if the native part cannot load. */
export function libc(): Libc | undefined {
  return loadNative().calls;
}

/** Says why the native part cannot load, or returns undefined if it can. */
export function nativeProblem(): string | undefined {
  return loadNative().problem;
}

/** Binds C prototypes from a shared library. Throws where the library or the native part is missing. */
export function bindLibrary<Functions>(
  path: string | null,
  prototypes: Record<keyof Functions, string>,
): Functions {
  const library = requireKoffi().load(path);
  const entries = Object.entries<string>(prototypes);
  return Object.fromEntries(entries.map(([name, text]) => [name, library.func(text)])) as Functions;
}

/** Returns a function that binds the library on its first call, and gives undefined if that fails. */
export function optionalLibrary<Functions>(
  path: string | null,
  prototypes: Record<keyof Functions, string>,
): () => Functions | undefined {
  let bound: { calls: Functions | undefined } | undefined;
  return () => (bound ??= { calls: attempt(() => bindLibrary(path, prototypes)) }).calls;
}

/** Turns C's -1 and errno into an exception. */
export function checked(result: number): number {
  if (result === -1) throw systemError(getSystemErrorName(-requireKoffi().errno()));
  return result;
}

let native: { calls?: Libc; problem?: string } | undefined;

function loadNative(): NonNullable<typeof native> {
  if (native) return native;
  if (process.platform !== 'linux' && process.platform !== 'darwin') {
    return (native = { problem: `there are no system calls for ${process.platform}` });
  }
  try {
    return (native = { calls: bindLibrary<Libc>(null, PROTOTYPES) });
  } catch (error) {
    return (native = { problem: `koffi did not load (${reasonOf(error).split('\n')[0]})` });
  }
}
