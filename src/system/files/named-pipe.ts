import { randomUUID } from 'node:crypto' with { load: 'late' };
import { openSync, writeSync } from 'node:fs';
import { createServer } from 'node:net' with { load: 'late' };
import type { Socket } from 'node:net';
import { attempt } from '../errors';
import { closeQuietly } from './descriptors';

export interface NamedPipe {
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
