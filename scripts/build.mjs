// Builds the kernels, the bundles, the type declarations and the licence notices into dist/.
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { fileURLToPath } from 'node:url';
import { bundle } from './bundling/bundle.mjs';
import { writeDeclarations } from './bundling/declarations.mjs';
import { writeNotices } from './bundling/notices.mjs';
import { widenMemory } from './bundling/widen-memory.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
mkdirSync('dist');

if (!areKernelsCurrent()) await compileKernels();
writeNotices(await bundle());
writeDeclarations();
cpSync('src/wrap/unbuffer', 'dist/unbuffer', { recursive: true });

/** Compiling the kernels takes most of a build's time, and they seldom change. */
function areKernelsCurrent() {
  const folder = 'src/kernels/assembly';
  const sources = readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`);
  const inputs = [...sources, 'scripts/bundling/widen-memory.mjs', 'package-lock.json'];
  const built = existsSync('build/kernels64.wasm') ? statSync('build/kernels64.wasm').mtimeMs : 0;
  return inputs.every((path) => statSync(path).mtimeMs < built);
}

async function compileKernels() {
  const { default: asc } = await import('assemblyscript/asc');
  const { error, stderr } = await asc.main([
    'src/kernels/assembly/index.ts',
    ...['--outFile', 'build/kernels.wasm', '--bindings', 'raw', '-O3', '--enable', 'simd'],
    ...['--runtime', 'stub', '--importMemory', '--noExportMemory', '--noAssert', '--use', 'abort='],
  ]);
  if (error) throw new Error(stderr.toString());
  writeFileSync('build/kernels64.wasm', widenMemory(readFileSync('build/kernels.wasm')));
}
