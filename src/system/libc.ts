import { getSystemErrorName } from 'node:util';
import { reasonOf, systemError } from './errors';
import { bindLibrary, optionalLibrary, requireKoffi } from './koffi';
import type { Library } from './koffi';

/** The C calls that Node lacks. */
const PROTOTYPES = [
  'int pipe(int *ends)',
  'int fcntl(int fd, int command, ...)',
  'int ioctl(int fd, unsigned long request, ...)',
  'int getsockopt(int fd, int level, int name, void *value, void *size)',
  'int poll(void *entries, unsigned long count, int timeout)',
  'long read(int fd, void *buffer, size_t count)',
  'int posix_openpt(int flags)',
  'int grantpt(int fd)',
  'int unlockpt(int fd)',
  'const char *ptsname(int fd)',
  'const char *ttyname(int fd)',
  'int tcgetpgrp(int fd)',
  'int tcsetpgrp(int fd, int group)',
  'int tcgetattr(int fd, void *termios)',
  'int tcsetattr(int fd, int when, void *termios)',
  'void cfmakeraw(void *termios)',
  'int flock(int fd, int operation)',
  'int getpgid(int pid)',
  'int setrlimit(int resource, void *limits)',
  'intptr_t signal(int signal, intptr_t handler)',
  'int sigaddset(void *signals, int signal)',
  'int pthread_sigmask(int how, void *signals, void *previous)',
  'int raise(int signal)',
  'int waitpid(int pid, int *status, int options)',
  'void _exit(int status)',
] as const;

export type Libc = Library<typeof PROTOTYPES>;

const loadLinuxCalls = optionalLibrary(null, [
  'int prctl(int option, ...)',
  'int waitid(int kind, unsigned int id, void *info, int options)',
  'long fgetxattr(int fd, const char *name, void *value, size_t size)',
  'int fsetxattr(int fd, const char *name, void *value, size_t size, int flags)',
  'int fremovexattr(int fd, const char *name)',
]);

/** The calls that we make only on Linux. Elsewhere it returns undefined. */
export const linuxCalls = process.platform === 'linux' ? loadLinuxCalls : () => undefined;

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
    return (native = { calls: bindLibrary(null, PROTOTYPES) });
  } catch (error) {
    return (native = { problem: `koffi did not load (${reasonOf(error).split('\n')[0]})` });
  }
}
