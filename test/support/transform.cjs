// Lets jest load the TypeScript source, and the kernels as the bundler does.
const { readFileSync } = require('node:fs');
const { transformSync } = require('esbuild');

module.exports = {
  process(source, path) {
    if (path.endsWith('.wasm')) {
      const base64 = readFileSync(path, 'base64');
      return { code: `module.exports = Buffer.from('${base64}', 'base64');` };
    }
    const loader = path.endsWith('.ts') ? 'ts' : 'js';
    const options = { loader, format: 'cjs', target: 'node20', sourcemap: true, sourcefile: path };
    return transformSync(source, options);
  },
};
