import type { Writable } from 'node:stream';
import { closeQuietly } from '../../system/files/descriptors';
import { createPipe, unreadInPipe } from '../../system/files/pipes';
import { libc } from '../../system/libc';
import type { DestinationSink, Receipt } from '../sink';
import { descriptorSink } from './descriptor-sink';
import { writeToStream } from './stream-sink';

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
