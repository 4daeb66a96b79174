import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module' with { load: 'late' };
import type koffi from 'koffi';
import { attempt } from './errors';
import { ownLocation } from './runtime';

/** The part of koffi's interface that its binary provides without the JavaScript loader. */
type Koffi = Pick<typeof koffi, 'load' | 'errno' | 'address' | 'version'>;

let loaded: Koffi | undefined;

/** Loads koffi, the "native part" through which we call C. Throws if it cannot load. */
export function requireKoffi(): Koffi {
  return (loaded ??= attempt(loadBinary) ?? loadPackage());
}

function loadPackage(): Koffi {
  // Node's `require` stops resolving links if the last `stat` was of a pipe or a socket. koffi
  // would then miss its binary where its folder is a link, as under pnpm.
  attempt(() => statSync(process.execPath));
  if (typeof __dirname === 'string') return require('koffi') as Koffi;
  // An application has bundled us into an ES module, which has no `require`.
  return createRequire(ownLocation())('koffi') as Koffi;
}

/**
 * koffi's loader takes ten times as long as its binary, so we first try the binary where npm puts
 * it. test/system/node-internals.test.js fails if koffi moves it.
 */
function loadBinary(): Koffi | undefined {
  const { platform, arch } = process;
  const binary = `@koromix/koffi-${platform}-${arch}/${platform}_${arch}/koffi.node`;
  const isInstalled = /node_modules[\\/]streamtool[\\/]dist$/.test(__dirname);
  const folders = ['../node_modules', ...(isInstalled ? ['../..'] : [])];
  const path = folders.map((folder) => `${__dirname}/${folder}/${binary}`).find(existsSync);
  if (!path) return undefined;
  const module = { exports: {} as Koffi };
  process.dlopen(module, path);
  return module.exports.version.startsWith('3.') ? module.exports : undefined;
}
