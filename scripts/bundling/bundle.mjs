import { isAscii } from 'node:buffer';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { basename, join, relative, resolve, sep } from 'node:path';
import { build } from 'esbuild';

// Each has a file of its own, so that a run that does not use it does not even parse it.
const ON_DEMAND = {
  chalk: 'chalk',
  execa: 'execa',
  'iconv-lite': 'iconv-lite',
  regexpp: '@eslint-community/regexpp',
  'supports-color': 'supports-color',
};

// CommonJS, because Node's ES module loader alone adds measurably to the start.
const COMMON = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  outdir: 'dist',
  metafile: true,
  minify: true,
  logLevel: 'warning',
};

/** Writes the bundles, and returns the paths of all the files that went into them. */
export async function bundle() {
  const own = {
    ...COMMON,
    external: ['koffi', './thread-source.js'],
    loader: { '.wasm': 'binary' },
    plugins: [loadLate(), requireOnDemand()],
  };
  const results = await Promise.all([
    build({ ...own, entryPoints: { cli: 'src/cli/main.ts' } }),
    build({ ...own, entryPoints: ['src/wrap/terminal/full/monitor.ts'] }),
    // Left readable, since it shows in other people's stack traces.
    build({
      ...own,
      entryPoints: ['src/index.ts'],
      minify: false,
      plugins: [...own.plugins, builtinsWithoutRequire(asPrototype)],
    }),
    build({
      ...COMMON,
      entryPoints: ON_DEMAND,
      plugins: [hideStreamsFromExeca(), builtinsWithoutRequire()],
    }),
    bundleThread({ ...own, plugins: [loadLate(), hideStreamsFromExeca()] }),
  ]);
  const define = { BUILD_ID: JSON.stringify(hashOf(['cli', ...Object.keys(ON_DEMAND)])) };
  await build({ ...COMMON, entryPoints: ['src/cli/launch.ts'], define });
  return results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
}

/**
 * Writes the worker of `createWritable`, with all that it needs, as a module that exports its code
 * as a string. A string survives any bundler, where a path to a file would not. The worker gets
 * the `require` and `__dirname` of the library's file, so that it finds koffi in the same way.
 */
async function bundleThread(options) {
  const entryPoints = ['src/library/writable/thread.ts'];
  const result = await build({ ...options, entryPoints, write: false });
  const source = `{
    const { location } = require('node:worker_threads').workerData;
    const path = location.startsWith('file:') ? require('node:url').fileURLToPath(location) : location;
    const file = require('node:path').resolve(path);
    (function (require, __dirname) {${result.outputFiles[0].text}
    })(require('node:module').createRequire(file), require('node:path').dirname(file));
  }`;
  writeFileSync('dist/thread-source.js', `module.exports = ${JSON.stringify(source)};\n`);
  return result;
}

/**
 * An application may bundle the library into an ES module, which has no `require` for Node's own
 * modules. `getBuiltinModule` works anywhere, from Node 20.16.
 */
function builtinsWithoutRequire(wrap = (code) => code) {
  return {
    name: 'builtins-without-require',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^[\w:/]+$/ }, ({ path, namespace }) => {
        if (!isBuiltin(path)) return undefined;
        return namespace === 'builtin' ? { path, external: true } : { path, namespace: 'builtin' };
      });
      onLoad({ filter: /./, namespace: 'builtin' }, ({ path }) => ({
        contents: `module.exports = ${wrap(`globalThis.process.getBuiltinModule?.('${path}') ?? require('${path}')`)};`,
      }));
    },
  };
}

/** esbuild copies a module's own properties for each importer, which would slow the start by a third. */
function asPrototype(code) {
  return `Object.create(${code})`;
}

function hashOf(bundles) {
  const hash = createHash('sha256');
  for (const name of bundles) {
    const code = readFileSync(`dist/${name}.js`);
    if (!isAscii(code)) throw new Error(`dist/${name}.js: the launcher needs it to be ASCII`);
    hash.update(code);
  }
  return hash.digest('hex').slice(0, 12);
}

function requireOnDemand() {
  const filter = new RegExp(`^(${Object.values(ON_DEMAND).join('|')})$`);
  return {
    name: 'require-on-demand',
    setup: ({ onResolve }) =>
      onResolve({ filter }, ({ path }) => ({ path: `./${basename(path)}.js`, external: true })),
  };
}

/** Makes `import { name } from 'path' with { load: 'late' }` wait for the first use of `name`. */
export function loadLate() {
  const lateModule = JSON.stringify(resolve('scripts/bundling/late-module.cjs'));
  return {
    name: 'load-late',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /./ }, ({ path, importer, resolveDir, with: { load } }) => {
        // This module is slow to load, and commander needs it only for a feature that we do not use.
        const isUnused = path === 'node:child_process' && isInPackage(importer, 'commander');
        if (load !== 'late' && !isUnused) return undefined;
        const isOurs = path.startsWith('.');
        return {
          namespace: 'late',
          path: isOurs ? `./${relative('.', join(resolveDir, path))}` : path,
        };
      });
      onLoad({ filter: /./, namespace: 'late' }, ({ path }) => ({
        contents: `module.exports = require(${lateModule})(() => require(${JSON.stringify(path)}));`,
        resolveDir: '.',
      }));
    },
  };
}

function hideStreamsFromExeca() {
  const path = resolve('scripts/bundling/process-without-streams.cjs');
  return {
    name: 'hide-streams-from-execa',
    setup: ({ onResolve }) =>
      onResolve({ filter: /^node:process$/ }, ({ importer }) =>
        isInPackage(importer, 'execa') ? { path } : undefined,
      ),
  };
}

function isInPackage(file, name) {
  return file.includes(join(sep, 'node_modules', name, sep));
}
