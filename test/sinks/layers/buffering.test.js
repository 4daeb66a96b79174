import fc from 'fast-check';
import { blockBuffer, lineBuffer } from '../../../src/sinks/layers/buffering';
import { bytesFrom, cut, cutSizes, SEED } from '../../support/harness';

async function writesOf(createBuffer, chunks) {
  const writes = [];
  const buffer = createBuffer({
    write: async (bytes) => void writes.push(bytes.toString('latin1')),
    async close() {},
  });
  for (const chunk of chunks) await buffer.write(Buffer.from(chunk, 'latin1'));
  const beforeClose = [...writes];
  await buffer.close();
  return { writes, beforeClose };
}

test('a block buffer writes blocks of exactly its size', async () => {
  const holds = async (input, sizes, size) => {
    const { writes } = await writesOf((next) => blockBuffer(next, size), cut(input, sizes));
    expect(writes).toEqual(cut(input, [size]));
  };
  await fc.assert(
    fc.asyncProperty(bytesFrom(), cutSizes, fc.integer({ min: 1, max: 99 }), holds),
    SEED,
  );
});

test('a line buffer holds just what follows the last newline', async () => {
  const holds = async (input, sizes) => {
    const { writes, beforeClose } = await writesOf(
      (next) => lineBuffer(next, Buffer.from('\n')),
      cut(input, sizes),
    );
    expect(writes.join('')).toBe(input);
    expect(beforeClose.join('')).toBe(input.slice(0, input.lastIndexOf('\n') + 1));
    expect(beforeClose.every((write) => write.endsWith('\n'))).toBe(true);
  };
  await fc.assert(fc.asyncProperty(bytesFrom(), cutSizes, holds), SEED);
});

test.each([
  ['\n', ['x'.repeat(65535)], []],
  ['\n', ['x'.repeat(65535), 'x'], ['x'.repeat(65536)]],
  ['\n\0', ['a\0\n\0', '\x01\n\0\x01'], ['a\0\n\0']],
])('a line buffer with newline %j, case %#', async (newline, chunks, expected) => {
  const { beforeClose } = await writesOf((next) => lineBuffer(next, Buffer.from(newline)), chunks);
  expect(beforeClose).toEqual(expected);
});
