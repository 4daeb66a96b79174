// Writes to the standard input of a child process.
import type { Writable } from 'node:stream';
import { errorCode, systemError } from '../../system/errors';
import { closeQuietly } from '../../system/files/descriptors';
import { createPipe, unreadInPipe } from '../../system/files/pipes';
import { libc } from '../../system/libc';
import { runCoroutine } from '../../system/pending';
import type { Coroutine } from '../../system/pending';
import type { Environment } from '../../system/processes/process-rules';
import { processes } from '../../system/processes/processes';
import { failureOf } from '../../system/processes/programs';
import type { DestinationSink, OnError, Receipt } from '../sink';
import { descriptorSink } from './descriptor-sink';
import { writeToStream } from './node-streams';

/**
 * Writes to the standard input of a shell command, and fails if its status is not zero. If the
 * command stops reading early and succeeds, as `head` does, the sink fails with EPIPE. With
 * `tracksDelivery`, any exit is a failure unless the sink was closed and the command read it all.
 */
export function commandSink(
  { command, env = process.env }: { readonly command: string; readonly env?: Environment },
  onError: OnError,
  { tracksDelivery = false } = {},
): DestinationSink {
  const { child, input } = startWithInput(
    (stdin) => processes.startSignalProofShell(command, stdin, env),
    tracksDelivery,
  );
  let hasStoppedReading = false;
  let hasEnded = false;
  let isClosed = false;
  let wasKilled = false;
  let bytesWritten = 0;
  const ended = failureOf(child).then((failure) => {
    hasEnded = true;
    if (failure !== undefined) throw new Error(failure);
    if (tracksDelivery && !(isClosed && input.receipt().arrived === bytesWritten)) {
      throw new Error('exited before the end of its input');
    }
    if (hasStoppedReading) throw systemError('EPIPE');
  });
  ended.catch(onError);
  function* write(bytes: Buffer): Coroutine {
    bytesWritten += bytes.length;
    try {
      if (!hasStoppedReading) yield input.write(bytes);
    } catch (error) {
      if (hasEnded) throw systemError('EPIPE');
      // A closed pipe is judged later by the exit status, so other outputs need not wait for it.
      if (errorCode(error) !== 'EPIPE' && errorCode(error) !== 'ECONNRESET') throw error;
      hasStoppedReading = true;
    }
  }
  return {
    write: (bytes) => runCoroutine(write(bytes)),
    async close() {
      isClosed = true;
      await input.close();
      await ended;
    },
    abort() {
      if (!hasEnded) child.killWithDescendants();
      wasKilled ||= !hasEnded;
      input.abort();
    },
    receipt() {
      const { arrived, isCertain } = input.receipt();
      return { arrived, isCertain: isCertain && !(wasKilled && arrived > 0) };
    },
  };
}

/**
 * Starts a child, and returns a sink for its stdin. That is a real pipe where possible, because
 * Node's `pipe` is a socket, which the child cannot open as `/dev/stdin`. With `tracksDelivery` we
 * keep the read end open too. The receipt then tells what the child has read, writes never fail,
 * and the read end stays open until `abort` or `receipt` is called.
 */
export function startWithInput<Child extends { readonly stdin?: Writable | null | undefined }>(
  start: (stdin: number | 'pipe') => Child,
  tracksDelivery = false,
): { child: Child; input: DestinationSink } {
  const c = libc();
  if (c) {
    const { readEnd, writeEnd } = createPipe(c);
    const input = descriptorSink(writeEnd, { isOwned: true, mayPause: !tracksDelivery });
    const tracked = tracksDelivery ? withReadReceipt(readEnd, input) : undefined;
    try {
      return { child: start(readEnd), input: tracked ?? input };
    } catch (error) {
      (tracked ?? input).abort();
      throw error;
    } finally {
      if (!tracked) closeQuietly(readEnd);
    }
  }
  const child = start('pipe');
  const socket = child.stdin?.on('error', () => undefined);
  let arrived = 0;
  const input: DestinationSink = {
    async write(bytes) {
      if (socket) await writeToStream(socket, bytes);
      arrived += bytes.length;
    },
    receipt: () => ({ arrived, isCertain: arrived === 0 }),
    close: async () => void socket?.end(),
    abort: () => socket?.destroy(),
  };
  return { child, input };
}

/** Our copy of the read end keeps unread bytes in the pipe, so that they can be counted. */
function withReadReceipt(readEnd: number, input: DestinationSink): DestinationSink {
  let receipt: Receipt | undefined;
  const finalReceipt = (): Receipt => {
    if (receipt) return receipt;
    input.abort();
    const { arrived, isCertain } = input.receipt();
    receipt = { arrived: Math.max(arrived - unreadInPipe(readEnd), 0), isCertain };
    closeQuietly(readEnd);
    return receipt;
  };
  return { ...input, abort: finalReceipt, receipt: finalReceipt };
}
