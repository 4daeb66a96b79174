import { execFileSync } from 'node:child_process' with { load: 'late' };
import { randomUUID } from 'node:crypto' with { load: 'late' };
import {
  constants,
  fstatSync,
  mkdtempSync,
  openSync,
  readlinkSync,
  rmSync,
  writeSync,
} from 'node:fs';
import { createServer } from 'node:net' with { load: 'late' };
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os' with { load: 'late' };
import { join } from 'node:path';
import { attempt } from '../errors';
import { C, checked, libc } from '../libc';
import type { Libc } from '../libc';
import { findProgram } from '../processes/programs';
import { closeQuietly } from './descriptors';

export interface PipeEnds {
  readonly readEnd: number;
  readonly writeEnd: number;
}

/**
 * Creates a real pipe. Node's 'pipe' is a socket, through which a child cannot open /dev/stdout.
 */
export function createPipe(c: Libc): PipeEnds {
  const ends = new Int32Array(2);
  checked(c.pipe(ends));
  const [readEnd = -1, writeEnd = -1] = ends;
  for (const fd of ends) checked(c.fcntl(fd, C.F_SETFD, 'int', C.FD_CLOEXEC));
  return { readEnd, writeEnd };
}

/** Creates a real pipe without koffi, as a FIFO that is unlinked at once. Reads do not block. */
export function createFifo(): PipeEnds {
  const directory = mkdtempSync(join(tmpdir(), 'streamtool-'));
  try {
    const path = join(directory, 'pipe');
    execFileSync(findProgram('mkfifo') ?? '/usr/bin/mkfifo', [path], { stdio: 'ignore' });
    const readEnd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    return { readEnd, writeEnd: openSync(path, constants.O_WRONLY) };
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

/** Use this only on a descriptor that no other process shares, since they would be affected too. */
export function makeNonBlocking(c: Libc, fd: number): number {
  checked(c.fcntl(fd, C.F_SETFL, 'int', constants.O_NONBLOCK));
  return fd;
}

/**
 * Whether it may be a FIFO on macOS, where poll does not report the end of input. An anonymous pipe
 * is told apart there by its device number of 0.
 */
export function pollMayMissEnd(fd: number): boolean {
  const stats = fstatSync(fd);
  const isLinux = attempt(() => readlinkSync(`/proc/self/fd/${fd}`)) !== undefined;
  return stats.isFIFO() && stats.dev !== 0 && !isLinux;
}

/** Whether the reader of a pipe has gone, found without writing to it. */
export function hasLostReader(fd: number): boolean {
  return (poll(fd, C.POLLOUT, 0) & (C.POLLERR | C.POLLHUP)) !== 0;
}

const unread = new Int32Array(1);

/** How many bytes wait in a pipe or a terminal. */
export function unreadInPipe(readEnd: number): number {
  unread[0] = 0;
  libc()?.ioctl(readEnd, C.FIONREAD, 'void *', unread);
  return unread[0];
}

export const LARGE_PIPE_SIZE = 1024 * 1024;

// After this many bytes, the time to load koffi is small compared with what it saves.
const BULK_BYTES = 8 * 1024 * 1024;

/** The main thread blocks for this long, which is too short to delay a timer or signal visibly. */
const BRIEF_WAIT_MS = 2;

/** Speeds up one end of a pipe while a bulk transfer is going through it. */
export class BulkPipeTuner {
  private bytesUntilBulk = process.platform === 'linux' ? BULK_BYTES : Infinity;

  constructor(
    private readonly fd: number,
    private readonly event: typeof C.POLLIN | typeof C.POLLOUT,
  ) {}

  /**
   * Counts bytes, and enlarges the pipe for a bulk transfer, so that each side wakes less often.
   */
  note(transferred: number): void {
    const wasBulk = this.bytesUntilBulk <= 0;
    this.bytesUntilBulk -= transferred;
    if (wasBulk || this.bytesUntilBulk > 0) return;
    libc()?.fcntl(this.fd, C.F_SETPIPE_SZ, 'int', LARGE_PIPE_SIZE);
  }

  /**
   * Returns whether the pipe is ready. In a bulk transfer the other side is about to act, so
   * blocking here costs far less than a turn of the event loop. A timeout ends the bulk transfer.
   */
  waitBriefly(): boolean {
    if (this.bytesUntilBulk > 0) return false;
    if (poll(this.fd, this.event, BRIEF_WAIT_MS) !== 0) return true;
    this.bytesUntilBulk = LARGE_PIPE_SIZE;
    return false;
  }
}

// struct pollfd { int fd; short events; short revents; }
const pollEntry = new Int32Array(2);
const pollEvents = new Int16Array(pollEntry.buffer, 4);

/** Waits for one of the events for up to `timeout` milliseconds, and returns those that occurred. */
export function poll(fd: number, events: number, timeout: number): number {
  pollEntry[0] = fd;
  pollEvents[0] = events;
  return libc()?.poll(pollEntry, 1, timeout) === 1 ? pollEvents[1]! : 0;
}

/**
 * The longest write to a pipe that is never mixed with another process's. POSIX promises 512 bytes,
 * which is what macOS and the BSDs give. Windows names no such size.
 */
export const PIPE_BUF: number | undefined =
  process.platform === 'win32' ? undefined : process.platform === 'linux' ? 4096 : 512;

interface NamedPipe {
  /** A plain blocking handle, which is what a program expects of its stdout. */
  readonly writeEnd: number;
  readonly readEnd: Promise<Socket>;
}

/**
 * Creates a pipe on Windows, where Node's own `pipe` cannot be both a child's stdout and its
 * stderr. Any process could connect to the name, so our write end first sends a random password.
 */
export function createNamedPipe(): NamedPipe {
  const [path, password] = [`\\\\.\\pipe\\streamtool-${randomUUID()}`, randomUUID()];
  const server = createServer({ allowHalfOpen: true });
  const unverified = new Set<Socket>();
  const readEnd = new Promise<Socket>((resolve, reject) => {
    server.on('error', reject).on('connection', (socket) => {
      unverified.add(socket.on('error', () => undefined));
      socket.once('readable', () => {
        if (String(socket.read(password.length)) !== password) return;
        unverified.delete(socket);
        unverified.forEach((other) => other.destroy());
        server.close();
        resolve(socket);
      });
    });
  });
  readEnd.catch(() => undefined);
  let writeEnd: number | undefined;
  try {
    // `exclusive` makes it listen at once in a cluster's worker too.
    server.listen({ path, exclusive: true });
    // Programs query the type of their pipe, and that needs read access.
    writeEnd = openSync(path, 'r+');
    writeSync(writeEnd, password);
    return { writeEnd, readEnd };
  } catch (error) {
    if (writeEnd !== undefined) closeQuietly(writeEnd);
    attempt(() => server.close());
    throw error;
  }
}
