import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { listenWithTls } from './collectors';
import { listen, salvage, unpack } from './peers';
import { eventually } from './sandbox';
import { testWith } from './tools';

export const faultTest = testWith('gzip', 'zstd', 'xz', 'brotli', 'openssl');

export const FILE_KINDS = {
  plain: ['log', []],
  buffered: ['buffered', ['--buffer', '1M']],
  gzip: ['log.gz', ['-z']],
  zstd: ['log.zst', ['-z']],
  xz: ['log.xz', ['-z=xz:1']],
  brotli: ['log.br', ['-z']],
  rotated: ['rotated.gz', ['-z', '--rotate-size', '200K']],
};

/** The arguments for one file of every kind, each with `prefix` before its name. */
export function fileArguments(prefix) {
  return Object.values(FILE_KINDS).flatMap(([name, options]) => [
    '--to',
    prefix + name,
    ...options,
  ]);
}

/** What each of those files holds, with the rotated pieces joined. */
export function readFiles(box, prefix, readArchive) {
  const read = (name) => (name.includes('.') ? readArchive(box.path(name)) : box.read(name));
  const stem = `${prefix}rotated`;
  const pieces = box
    .list(dirname(stem))
    .map((name) => join(dirname(stem), name))
    .filter((name) => name.startsWith(stem));
  const entries = Object.entries(FILE_KINDS).map(([kind, [name]]) => [
    kind,
    kind === 'rotated' ? pieces.map(read).join('') : read(prefix + name),
  ]);
  return Object.fromEntries(entries);
}

/** With room for any test's input, so that a healthy output has no cause to drop a line. */
const BEST_EFFORT = '--best-effort=256M';

/** One output of every kind, with the files in the folder `out`. */
export async function everyOutput(box) {
  mkdirSync(box.path('out'));
  const peers = {
    socket: await listen(box),
    tls: await listenWithTls(box),
    'best-effort socket': await listen(box),
  };
  const readAll = (readArchive) => ({
    ...readFiles(box, 'out/', readArchive),
    ...Object.fromEntries(Object.entries(peers).map(([kind, peer]) => [kind, peer.client.text])),
    command: box.read('piped'),
    'best-effort file': box.read('out/spare'),
    'best-effort archive': readArchive(box.path('out/spare.gz')),
    'best-effort command': box.read('spare-piped'),
  });
  return {
    args: [
      ...fileArguments('out/'),
      ...['--to', 'out/spare', BEST_EFFORT, '--to', 'out/spare.gz', '-z', BEST_EFFORT],
      ...['--to', peers['best-effort socket'].target, BEST_EFFORT],
      ...['--pipe', 'cat >spare-piped', BEST_EFFORT],
      ...['--to', peers.socket.target, '--to', peers.tls.target, '--pipe', 'cat >piped'],
    ],
    /** What each kind holds so far. */
    salvage: () => readAll(salvage),
    /** What each kind holds, once nothing runs any more. Throws if an archive is not whole. */
    async unpack() {
      await expectNothingLeft(box);
      await Promise.all(Object.values(peers).map(({ client }) => client.closed));
      return readAll(unpack);
    },
  };
}

export async function expectNothingLeft(box) {
  await eventually(() => expect(box.processes()).toEqual([]));
  expect([
    ...box.list('../tmp'),
    ...box.list('out').filter((name) => name.startsWith('.')),
  ]).toEqual([]);
}

let counted = '';

/** The first `length` bytes of `seq`. */
export function counting(length) {
  for (let count = 1 << 16; counted.length < length; count *= 4) {
    counted = Array.from({ length: count }, (_, n) => `${n + 1}\n`).join('');
  }
  return counted.slice(0, length);
}

/** Names the outputs that differ, rather than printing megabytes. */
export function expectAllToHold(contents, expected) {
  const wrong = Object.entries(contents).filter(([, text]) => text !== expected);
  expect(
    wrong.map(([kind, text]) => `${kind}: ${text.length} of ${expected.length} bytes`),
  ).toEqual([]);
}
