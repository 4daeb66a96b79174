import type { MessagePort } from 'node:worker_threads';
import { attempt } from './errors';

let closedPort: MessagePort | undefined;

/**
 * Frees the whole ArrayBuffer behind `bytes` now, and leaves every view of it empty. The garbage
 * collector would let tens of megabytes pile up first. It works by transferring the memory to a
 * closed port, which discards it.
 */
export function freeNow(bytes: Buffer): void {
  if (!closedPort) {
    closedPort = new MessageChannel().port1;
    closedPort.close();
  }
  // Node refuses to transfer memory from its shared buffer pool.
  attempt(() => closedPort?.postMessage(undefined, [bytes.buffer as ArrayBuffer]));
}
