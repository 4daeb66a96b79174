// Connects to a host that may have several addresses, as RFC 8305 (Happy Eyeballs) describes. Node's
// own way abandons each attempt when it starts the next, so a slow address can never succeed.
import type { Socket } from 'node:net';
import { Timer } from '../../system/waiting';

/** How long an attempt runs alone, before the next one starts beside it. */
const ATTEMPT_DELAY_MS = 250;

/**
 * Resolves with the first socket that connects, and destroys the others. If all of them fail, it
 * rejects with the first failure.
 */
export function firstConnection(
  attempts: readonly (() => Socket)[],
  signal: AbortSignal,
): Promise<Socket> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const waiting = [...attempts];
    const running = new Set<Socket>();
    let firstFailure: Error | undefined;
    const timer = new Timer(startNext);
    signal.addEventListener('abort', () => {
      stop();
      reject(signal.reason as Error);
    });
    startNext();

    function stop(): void {
      timer.cancel();
      for (const socket of running) socket.destroy();
      running.clear();
    }

    function startNext(): void {
      const socket = waiting.shift()?.();
      if (!socket) return;
      running.add(socket);
      timer.start(ATTEMPT_DELAY_MS);
      socket.once('connect', () => {
        running.delete(socket);
        stop();
        resolve(socket);
      });
      socket.on('error', (error) => {
        if (!running.delete(socket)) return;
        firstFailure ??= error;
        startNext();
        if (running.size > 0) return;
        stop();
        reject(firstFailure);
      });
    }
  });
}
