// Builds the kernels, the bundles, the type declarations and the licence notices into dist/.
import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';
import { bundle } from './bundling/bundle.mjs';
import { writeDeclarations } from './bundling/declarations.mjs';
import { writeNotices } from './bundling/notices.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
mkdirSync('dist');

await compileKernels();
writeNotices(await bundle());
writeDeclarations();
copyFileSync('src/wrap/streamtool-sync.rb', 'dist/streamtool-sync.rb');

async function compileKernels() {
  const { error, stderr } = await asc.main([
    'src/kernels/assembly/index.ts',
    ...['--outFile', 'build/kernels.wasm', '-O3', '--enable', 'simd'],
    ...['--runtime', 'stub', '--importMemory', '--noExportMemory', '--noAssert', '--use', 'abort='],
  ]);
  if (error) throw new Error(stderr.toString());
}
