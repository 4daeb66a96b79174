// What we rely on in Node, V8 and koffi that none of them promises. A failure here means that one
// of them has changed, and that the source file in the test's name needs another look.
import { build } from 'esbuild';
import { join } from 'node:path';
import { printed, ROOT, useSandbox } from '../support/sandbox';

const box = useSandbox();

test('exit-hooks.ts: process.exit sets _exiting, runs the listeners, and then calls reallyExit', async () => {
  box.write(
    'exit.js',
    `const say = (...words) => require('node:fs').writeSync(1, words.join(' ') + '\\n');
    say('running', Boolean(process._exiting));
    process.on('exit', () => {
      const { reallyExit } = process;
      process.reallyExit = (status) => (say('reallyExit', status), reallyExit.call(process, 0));
    });
    process.on('exit', () => say('listener', process._exiting));
    process.exit(3);`,
  );
  expect(await box.sh('node exit.js')).toEqual(
    printed('running false\nlistener true\nreallyExit 3\n'),
  );
});

test('v8-flags.ts: the young heap stops growing, and V8 does not complain', async () => {
  const contents = `import { getHeapSpaceStatistics } from 'node:v8';
    import { allowYoungHeapLimit, limitYoungHeap } from './v8-flags';
    if (process.argv[2]) allowYoungHeapLimit();
    const survivors = [];
    let largest = 0;
    for (let round = 0; round < 1000; round++) {
      for (let index = 0; index < 1000; index++) survivors.push({ index });
      limitYoungHeap();
      const young = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space');
      largest = Math.max(largest, young.space_size);
    }
    console.log(largest > 8 * 2 ** 20 ? 'grew' : 'stopped');`;
  await build({
    stdin: { contents, resolveDir: join(ROOT, 'src/system') },
    outfile: box.path('heap.js'),
    bundle: true,
    platform: 'node',
    plugins: [loadAtOnce],
  });
  expect(await box.sh('node heap.js; node heap.js limited')).toEqual(printed('grew\nstopped\n'));
});

const loadAtOnce = {
  name: 'load-at-once',
  setup: ({ onResolve }) =>
    onResolve({ filter: /^node:/ }, ({ path }) => ({ path, external: true })),
};

test.each([
  ['a checkout', '.'],
  ["npm's tree", 'node_modules/streamtool'],
])('koffi.ts: the binary loads without its loader in %s', async (_, home) => {
  const script = `set -e; mkdir -p ${home}/dist node_modules; cp "${ROOT}"/dist/*.js ${home}/dist
    cp -r "${ROOT}/bin" ${home}; ln -s "${ROOT}/node_modules/@koromix" node_modules
    ${home}/bin/streamtool.js run --pty sh -c 'test -t 1 && printf terminal'`;
  expect(await box.sh(script, { env: { NODE_PATH: '' } })).toEqual(printed('terminal'));
});
