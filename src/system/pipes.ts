import { C, checked, libc } from './libc';
import type { Libc } from './libc';

export interface PipeEnds {
  readonly readEnd: number;
  readonly writeEnd: number;
}

/** A real pipe. Node's own 'pipe' for a child is a socket, in which /dev/stdout cannot be opened. */
export function createPipe(c: Libc): PipeEnds {
  const ends = new Int32Array(2);
  checked(c.pipe(ends));
  const [readEnd = -1, writeEnd = -1] = ends;
  for (const fd of ends) checked(c.fcntl(fd, C.F_SETFD, 'int', C.FD_CLOEXEC));
  return { readEnd, writeEnd };
}

/** Whether the reader of a pipe has gone, found without writing to it. */
export function hasLostReader(fd: number): boolean {
  // struct pollfd { int fd; short events; short revents; }
  const entry = new Int32Array([fd, 0]);
  const events = new Int16Array(entry.buffer, 4);
  events[0] = C.POLLOUT;
  return libc()?.poll(entry, 1, 0) === 1 && ((events[1] ?? 0) & (C.POLLERR | C.POLLHUP)) !== 0;
}

export const LARGE_PIPE_SIZE = 1024 * 1024;

// By now the time to load the native part is small beside what it saves.
const FLOOD_BYTES = 8 * 1024 * 1024;

/**
 * Returns a function to call with the size of each transfer. Once a flood has shown itself, it
 * enlarges the pipe, so that the two sides wake each other far less often.
 */
export function growPipeInFlood(fd: number): (transferred: number) => void {
  let untilFlood = process.platform === 'linux' ? FLOOD_BYTES : Infinity;
  return (transferred) => {
    untilFlood -= transferred;
    if (untilFlood > 0) return;
    untilFlood = Infinity;
    libc()?.fcntl(fd, C.F_SETPIPE_SZ, 'int', LARGE_PIPE_SIZE);
  };
}
