import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { BIN, printed, ROOT, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();
const env = { BIN, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };

describe.each([
  ['Bun', 'bun', 'bun'],
  ['Deno', 'deno', 'deno run --allow-all'],
])('under %s', (name, tool, start) => {
  testWith(tool).each([
    ['tee log', 1],
    ['run --to log touch started', 125],
  ])('%s is refused before a file is touched', async (args, status) => {
    box.write('log', 'old\n');
    const stderr = `streamtool: would lose output under ${name}; run it with Node 20 or later\n`;
    expect(await box.sh(`${start} "$BIN" ${args}`, { env })).toEqual({
      status,
      stdout: '',
      stderr,
    });
    expect([box.list(), box.read('log')]).toEqual([['log'], 'old\n']);
  });

  testWith(tool)('the library filters in memory, and refuses the rest', async () => {
    for (const part of ['dist/index.js', 'package.json']) {
      cpSync(join(ROOT, part), box.path(`node_modules/streamtool/${part}`));
    }
    box.write('package.json', '{}');
    box.write(
      'use.cjs',
      `const { createFanOut, filters, run } = require('streamtool');
      const carry = async (source, sink) => {
        const fanOut = createFanOut();
        fanOut.add(sink, [filters.render(), filters.prefix('>')]);
        await fanOut.run(source);
        return sink.join('').trim();
      };
      const uses = [carry('a\\rb\\n', []), carry(0, []), carry('a', 1), carry('a', { to: 'log' }), run('true')];
      Promise.allSettled(uses).then((all) => all.forEach((one) => console.log(one.value ?? one.reason.message)));`,
    );
    const refusals = ['a descriptor', 'a descriptor', 'a target', 'run'].map(
      (feature) => `${feature} would lose output under ${name}; use Node 20 or later\n`,
    );
    expect(await box.sh(`${start} use.cjs`, { env })).toEqual(printed(`>b\n${refusals.join('')}`));
    expect(box.exists('log')).toBe(false);
  });
});
