import { ROOT, printed, useSandbox } from '../support/sandbox';

const box = useSandbox();

const APP = `import { createFanOut, filters, run } from 'streamtool';
  async function main() {
    const fanOut = createFanOut();
    fanOut.add(1, [filters.match(/a+b/), filters.number({ width: 1 })]);
    fanOut.add({ to: 'log.gz' }, [filters.toEncoding('shift_jis'), filters.compress()]);
    await fanOut.run('aab\\n\\u3042\\n');
    const { stdout } = await run('sh', ['-c', 'test -t 1 && printf terminal'], { pty: true });
    console.log(String(stdout));
    await run('true', [], { pty: 'full' }).catch((error) => console.log(error.message));
  }
  main();`;

test.each([
  ['esm', 'out/app.mjs'],
  ['cjs', 'out/app.cjs'],
])('the library works in a bundle of format %s', async (format, bundle) => {
  box.write('app.mjs', APP);
  // The application's own monitor.js must not be taken for ours.
  const script = `set -e; mkdir -p node_modules out/node_modules; ln -s "${ROOT}" node_modules/streamtool
    "${ROOT}/node_modules/.bin/esbuild" app.mjs --bundle --platform=node --format=${format} \\
      --external:koffi --outfile=${bundle} --log-level=warning
    rm -r node_modules; ln -s "${ROOT}/node_modules/koffi" out/node_modules; touch out/monitor.js
    node ${bundle}; zcat log.gz`;
  const refusal = "pty: 'full' cannot work in a bundle; mark streamtool as external";
  expect(await box.sh(script)).toEqual(printed(`1\taab\nterminal\n${refusal}\naab\n\x82\xa0\n`));
});
