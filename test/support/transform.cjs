// Lets jest load the TypeScript source, with the kernels and late imports as the bundler has them.
const { readFileSync } = require('node:fs');
const { transformSync } = require('esbuild');

const LATE_MODULE = JSON.stringify(require.resolve('../../scripts/bundling/late-module.cjs'));

module.exports = {
  process(source, path) {
    if (path.endsWith('.wasm')) {
      const base64 = readFileSync(path, 'base64');
      return { code: `module.exports = Buffer.from('${base64}', 'base64');` };
    }
    const loader = path.endsWith('.ts') ? 'ts' : 'js';
    const options = { loader, format: 'cjs', target: 'node20', sourcemap: true, sourcefile: path };
    // Each late import gets a prefix on its path, by which its `require` is found afterwards.
    const marked = source.replace(/from '(.*)' with \{ load: 'late' \}/g, "from 'late:$1'");
    const { code, map } = transformSync(marked, options);
    const late = (_, id) => `require(${LATE_MODULE})(() => require("${id}"))`;
    return { code: code.replace(/require\("late:(.*?)"\)/g, late), map };
  },
};
