import { closeSync, constants, write, writeSync } from 'node:fs';
import { Socket } from 'node:net' with { load: 'late' };
import { attempt, errorCode, systemError } from '../../system/errors';
import { BulkPipeTuner, PIPE_BUF } from '../../system/files/pipes';
import { closeQuietly, descriptorKind, reopenNonBlocking } from '../../system/files/descriptors';
import type { ScreenWriter } from '../../system/files/rules/file-rules';
import { files } from '../../system/files/rules/files';
import { C } from '../../system/libc';
import type { Pending } from '../../system/pending';
import { retry } from '../../system/waiting';
import { waitOnPool } from '../../system/thread-pool';
import type { SharedSink } from '../layers/stack';
import type { DestinationSink } from '../sink';
import { drainInheritedSocket } from './delivery' with { load: 'late' };
import { handleOf, writeToStream } from './node-streams';

interface DescriptorOptions {
  /** Whether the sink closes the descriptor when it is done. */
  readonly isOwned: boolean;
  /** Whether the process may block for a few milliseconds on a full pipe, which is faster. */
  readonly mayPause?: boolean;
}

/** A sink that never blocks the main thread, and never changes the flags of `fd`. */
export function descriptorSink(
  fd: number,
  { isOwned, mayPause = true }: DescriptorOptions,
): DestinationSink & SharedSink {
  const kind = descriptorKind(fd);
  const privateFd = kind === 'pipe' ? reopenNonBlocking(fd, constants.O_WRONLY) : undefined;
  const state: WriteState = { arrived: 0, isCertain: true, isReleased: false };
  const writer: DescriptorWriter =
    privateFd !== undefined
      ? pipeWriter(privateFd, state, mayPause ? MAX_BRIEF_WAITS : 0)
      : files.neverWaits(fd)
        ? fileWriter(fd, state)
        : kind === 'terminal'
          ? terminalWriter(fd, state)
          : poolWriter(fd, state);
  const release = (): void => {
    if (state.isReleased) return;
    state.isReleased = true;
    writer.release?.();
    if (isOwned) closeSync(fd);
  };
  return {
    // After a close, the descriptor's number may have been reused for another file.
    write: (bytes) =>
      state.isReleased ? Promise.reject(systemError('EBADF')) : writer.write(bytes),
    async close() {
      if (kind === 'socket' && !state.isReleased) await drainInheritedSocket(fd);
      if (!state.isReleased) await writer.end?.();
      release();
    },
    abort: () => attempt(release),
    receipt: () => ({ arrived: state.arrived, isCertain: state.isCertain }),
    atomicSize: kind === 'pipe' ? PIPE_BUF : undefined,
  };
}

/** The receipt so far, which the writer keeps up to date. */
type WriteState = { arrived: number; isCertain: boolean; isReleased: boolean };

interface DescriptorWriter {
  write(bytes: Buffer): Pending;
  end?(): Promise<void>;
  release?(): void;
}

/** A network or FUSE file system may answer EAGAIN even for a regular file. That is retried. */
function fileWriter(fd: number, state: WriteState): DescriptorWriter {
  const writeRest = async (bytes: Buffer): Promise<void> => {
    for (let done = 0; done < bytes.length;) {
      await retry(wouldBlock, () => {
        if (state.isReleased) throw systemError('ECANCELED');
        const count = writeSync(fd, bytes, done);
        done += count;
        state.arrived += count;
      });
    }
  };
  return {
    write(bytes) {
      const count = writeWhatFits(fd, bytes);
      state.arrived += count;
      return count === bytes.length ? undefined : writeRest(bytes.subarray(count));
    },
  };
}

function wouldBlock(error: unknown): boolean {
  return errorCode(error) === 'EAGAIN';
}

/** A terminal has room for about this much at once. */
const MAX_DIRECT_TERMINAL_WRITE = 1024;

/** Where the terminal can be reopened without blocking, a short write need not go to the pool. */
function terminalWriter(fd: number, state: WriteState): DescriptorWriter {
  if (files.console) return consoleWriter(files.console.writerFor(fd), state);
  const pool = poolWriter(fd, state);
  const privateFd = reopenNonBlocking(fd, constants.O_WRONLY);
  if (privateFd === undefined) return pool;
  return {
    write(bytes) {
      const done = bytes.length <= MAX_DIRECT_TERMINAL_WRITE ? writeWhatFits(privateFd, bytes) : 0;
      state.arrived += done;
      return done === bytes.length ? undefined : pool.write(bytes.subarray(done));
    },
    release: () => closeQuietly(privateFd),
  };
}

function consoleWriter(screen: ScreenWriter, state: WriteState): DescriptorWriter {
  return {
    async write(bytes) {
      await screen.write(bytes);
      state.arrived += bytes.length;
    },
    end: () => screen.end(),
  };
}

const MAX_BRIEF_WAITS = 16;

/**
 * Writes to our own non-blocking descriptor of a pipe, and uses the event loop only if it fills.
 */
function pipeWriter(fd: number, state: WriteState, maxWaits: number): DescriptorWriter {
  const flow = new BulkPipeTuner(fd, C.POLLOUT);
  let socket: Socket | undefined;
  let queued = 0;
  return {
    write(bytes) {
      flow.note(bytes.length);
      let done = writeWhatFits(fd, bytes);
      for (let waits = 0; done < bytes.length && waits < maxWaits && flow.waitBriefly(); waits++) {
        done += writeWhatFits(fd, bytes.subarray(done));
      }
      state.arrived += done;
      if (done === bytes.length) return undefined;
      socket ??= new Socket({ fd, readable: false }).on('error', () => undefined);
      queued = bytes.length - done;
      return writeToStream(socket, bytes.subarray(done)).then(() => {
        state.arrived += queued;
        queued = 0;
      });
    },
    release() {
      if (!socket) return closeQuietly(fd);
      state.arrived += queued - (handleOf(socket)?.writeQueueSize ?? queued);
      queued = 0;
      socket.destroy();
    },
  };
}

function writeWhatFits(fd: number, bytes: Buffer): number {
  try {
    return writeSync(fd, bytes);
  } catch (error) {
    if (wouldBlock(error)) return 0;
    throw error;
  }
}

const POOL_WRITE_SIZE = 512 * 1024;

/** Writes on the thread pool to a terminal, an inherited socket or a pipe that we cannot reopen. */
function poolWriter(fd: number, state: WriteState): DescriptorWriter {
  // A write on the pool cannot be cancelled, so it could outlive the caller's buffer.
  const copy = Buffer.allocUnsafeSlow(POOL_WRITE_SIZE);
  return {
    async write(bytes) {
      for (let done = 0; done < bytes.length;) {
        const length = bytes.copy(copy, 0, done);
        // Until the call returns, we do not know how much it has written.
        state.isCertain = false;
        const count = await waitOnPool((callback) => {
          if (state.isReleased) throw systemError('ECANCELED');
          write(fd, copy, 0, length, null, callback);
        }).finally(() => (state.isCertain = true));
        done += count;
        state.arrived += count;
      }
    },
  };
}
