import { constants, fstatSync, mkdtempSync, openSync, readlinkSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../errors';
import { C, checked, libc } from '../libc';
import type { Libc } from '../libc';
import { findProgram, requireChildProcess } from '../processes/programs';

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

/** A real pipe without the native part: a FIFO whose name is gone at once. Reads do not block. */
export function createFifo(): PipeEnds {
  const { tmpdir } = require('node:os') as typeof import('node:os');
  const directory = mkdtempSync(join(tmpdir(), 'streamtool-'));
  try {
    const path = join(directory, 'pipe');
    requireChildProcess().execFileSync(findProgram('mkfifo') ?? '/usr/bin/mkfifo', [path], {
      stdio: 'ignore',
    });
    const readEnd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    return { readEnd, writeEnd: openSync(path, constants.O_WRONLY) };
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

/** Only for a descriptor that no other process shares. */
export function makeNonBlocking(c: Libc, fd: number): number {
  checked(c.fcntl(fd, C.F_SETFL, 'int', constants.O_NONBLOCK));
  return fd;
}

/** Whether it may be a FIFO on macOS, whose end no poll reports. There a plain pipe has no device. */
export function mayEndUnannounced(fd: number): boolean {
  const stats = fstatSync(fd);
  const isLinux = attempt(() => readlinkSync(`/proc/self/fd/${fd}`)) !== undefined;
  return stats.isFIFO() && stats.dev !== 0 && !isLinux;
}

/** Whether the reader of a pipe has gone, found without writing to it. */
export function hasLostReader(fd: number): boolean {
  return (poll(fd, C.POLLOUT, 0) & (C.POLLERR | C.POLLHUP)) !== 0;
}

const unread = new Int32Array(1);
const unreadAsWords = new Uint16Array(unread.buffer);

/** How many bytes wait in a pipe or a terminal. */
export function unreadInPipe(readEnd: number): number {
  unread[0] = 0;
  libc()?.ioctl(readEnd, C.FIONREAD, 'void *', unreadAsWords);
  return unread[0];
}

export const LARGE_PIPE_SIZE = 1024 * 1024;

// By now the time to load the native part is small beside what it saves.
const FLOOD_BYTES = 8 * 1024 * 1024;

/** Short enough that no timer or signal notices, in milliseconds. */
const BRIEF_WAIT = 2;

/** Speeds up one end of a pipe for as long as a flood is going through it. */
export class PipeFlow {
  private untilFlood = process.platform === 'linux' ? FLOOD_BYTES : Infinity;

  constructor(
    private readonly fd: number,
    private readonly event: typeof C.POLLIN | typeof C.POLLOUT,
  ) {}

  /** In a larger pipe the two sides wake each other far less often. */
  note(transferred: number): void {
    const wasFlood = this.untilFlood <= 0;
    this.untilFlood -= transferred;
    if (wasFlood || this.untilFlood > 0) return;
    libc()?.fcntl(this.fd, C.F_SETPIPE_SZ, 'int', LARGE_PIPE_SIZE);
  }

  /**
   * Tells whether the pipe is ready. In a flood the other side is about to act, and waiting here
   * costs far less than a trip through the event loop. A wait in vain ends the flood.
   */
  waitBriefly(): boolean {
    if (this.untilFlood > 0) return false;
    if (poll(this.fd, this.event, BRIEF_WAIT) !== 0) return true;
    this.untilFlood = LARGE_PIPE_SIZE;
    return false;
  }
}

// struct pollfd { int fd; short events; short revents; }
const pollEntry = new Int32Array(2);
const pollEvents = new Int16Array(pollEntry.buffer, 4);

function poll(fd: number, events: number, timeout: number): number {
  pollEntry[0] = fd;
  pollEvents[0] = events;
  return libc()?.poll(pollEntry, 1, timeout) === 1 ? pollEvents[1]! : 0;
}
