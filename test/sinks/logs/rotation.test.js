import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { layoutOf } from '../../../src/text/encodings';
import { openLog } from '../../../src/sinks/logs/open-log';
import { bytesFrom, cut, cutSizes, linesOf, SEED } from '../../support/harness';
import { useSandbox } from '../../support/sandbox';

const box = useSandbox();

function reference(text, size) {
  const pieces = [''];
  for (const line of linesOf(text)) {
    if (pieces.at(-1) !== '' && pieces.at(-1).length + line.length > size) pieces.push('');
    pieces[pieces.length - 1] += line;
  }
  return pieces;
}

test('pieces are as full as whole lines allow, wherever the input is cut', async () => {
  const agrees = async (input, sizes, size) => {
    for (const name of box.list()) rmSync(box.path(name));
    const settings = {
      append: true,
      rotation: { size },
      buffer: 'none',
      layout: layoutOf(),
      onWritten() {},
    };
    const { sink } = await openLog(box.path('log'), settings);
    for (const chunk of cut(input, sizes)) await sink.write(Buffer.from(chunk, 'latin1'));
    await sink.close();
    const [live, ...finished] = box.list();
    expect([...finished, live].map(box.read)).toEqual(reference(input, size));
  };
  const limits = fc.integer({ min: 1, max: 120 });
  await fc.assert(fc.asyncProperty(bytesFrom('\n'), cutSizes, limits, agrees), {
    ...SEED,
    numRuns: 150,
  });
});
