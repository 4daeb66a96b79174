import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { brotliDecompressSync, constants } from 'node:zlib';
import { collect } from './sandbox';

/** A server on loopback, or on a Unix socket, that keeps what its one client sends. */
export async function listen(sandbox, path) {
  const server = createServer((socket) => (peer.client = collect(sandbox.own(socket))));
  sandbox.cleanups.push(() => server.close());
  await once(path ? server.listen(path) : server.listen(0, '127.0.0.1'), 'listening');
  const port = server.address().port;
  const peer = { server, port, target: path ? `unix:${path}` : `tcp://127.0.0.1:${port}` };
  return peer;
}

/** A loopback port on which nothing listens. */
export async function freePort(sandbox) {
  const { server, port } = await listen(sandbox);
  await once(server.close(), 'close');
  return port;
}

export const ARCHIVE_TOOLS = { gz: 'gzip', zst: 'zstd', xz: 'xz', br: 'brotli' };

const OPTIONS = { encoding: 'latin1', maxBuffer: Infinity };
const toolFor = (path) => ARCHIVE_TOOLS[path.split('.').at(-1)];

/** The content, by the format's own tool. It throws unless the archive is whole. */
export function unpack(path) {
  return execFileSync(toolFor(path), ['-dc', path], { ...OPTIONS, stdio: 'pipe' });
}

/** As much as can be read of an archive that may be unfinished. */
export function salvage(path) {
  // The brotli program holds back its output when the input stops short.
  if (!path.endsWith('.br')) return spawnSync(toolFor(path), ['-dc', path], OPTIONS).stdout;

  const options = { finishFlush: constants.BROTLI_OPERATION_FLUSH };
  return brotliDecompressSync(readFileSync(path), options).toString('latin1');
}
