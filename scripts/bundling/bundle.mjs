import { resolve } from 'node:path';
import { build } from 'esbuild';

// Each has a file of its own, so that a run that does not use it does not even parse it.
const ON_DEMAND = ['chalk', 'execa', 'supports-color'];

// CommonJS, because Node's ES module loader alone would take a fifth of our start.
const COMMON = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  outdir: 'dist',
  metafile: true,
  minifyWhitespace: true,
  lineLimit: 200,
  logLevel: 'warning',
};

/** Writes the bundles, and returns the paths of all the files that went into them. */
export async function bundle() {
  const results = await Promise.all([
    build({
      ...COMMON,
      entryPoints: { cli: 'src/cli/main.ts', index: 'src/index.ts' },
      external: ['koffi', 'iconv-lite'],
      loader: { '.wasm': 'binary' },
      plugins: [requireOnDemand()],
    }),
    build({
      ...COMMON,
      entryPoints: Object.fromEntries(ON_DEMAND.map((name) => [name, name])),
      plugins: [substitute('execa', 'node:process', 'process-without-streams.cjs')],
    }),
  ]);
  return results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
}

function requireOnDemand() {
  const filter = new RegExp(`^(${ON_DEMAND.join('|')})$`);
  return {
    name: 'require-on-demand',
    setup: ({ onResolve }) =>
      onResolve({ filter }, ({ path }) => ({ path: `./${path}.js`, external: true })),
  };
}

/** Gives one package a file from this folder in place of a module of Node's. */
function substitute(packageName, moduleName, file) {
  return {
    name: `substitute-${file}`,
    setup: ({ onResolve }) =>
      onResolve({ filter: new RegExp(`^${moduleName}$`) }, ({ importer }) =>
        importer.includes(`/node_modules/${packageName}/`)
          ? { path: resolve('scripts/bundling', file) }
          : undefined,
      ),
  };
}
