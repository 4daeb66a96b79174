// Loads the command's bundles through V8's code cache, which halves the time that we add to Node's
// start. As with Python's .pyc files, a cache is stored beside its code, so it can be trusted as
// much as the code. If that folder is read-only, nothing is cached.
//
// The caches have fixed names, so the folder cannot grow. One that is stale, half-written or damaged
// is ignored, and replaced when the command next succeeds.
import { Script } from 'node:vm';

// `import *` would copy the whole module first, which slows the start.
const fs = require('node:fs') as typeof import('node:fs');

/** A hash of the bundles. V8 itself checks only that the source has the same length. */
declare const BUILD_ID: string;

type Load = (id: string) => unknown;
type Bundle = (module: object, load: Load, folder: string, importModule: Load) => void;

// When started through a link named `tee` or `stdbuf`, we act as that command.
const linkName = /(?:^|\/)(tee|stdbuf)$/.exec(process.argv[1] ?? '')?.[1];
if (linkName) process.argv.splice(2, 0, linkName);

// A cache holds only the functions that one run compiled, so each command has its own for cli.js.
// A run that only prints the help or the version would leave a poor one, and so uses none.
const [, , word, firstOption = ''] = process.argv;
const command = /^(-h|--h|--he|--help?|--v.*)$/.test(firstOption)
  ? undefined
  : ['tee', 'cat', 'run'].find((name) => name === (word === 'stdbuf' ? 'run' : word));
const CACHE_NAME = /^[\w-]+\.js(\.(tee|cat|run))?\.cache$/;
/** A cache ends with this, and is stale if it ends otherwise. */
const STAMP = `${BUILD_ID} ${process.version} ${process.arch}`;
const loaded = new Map<string, unknown>();

load('./cli.js');

/** Node's own `require` is slow even for a module that it has loaded. */
function load(id: string): unknown {
  if (!loaded.has(id)) loaded.set(id, id.startsWith('./') ? runBundle(id) : require(id));
  return loaded.get(id);
}

function runBundle(id: string): unknown {
  const module = { exports: {} };
  // eslint-disable-next-line no-restricted-syntax -- It loads the filter of a user, and no code of ours.
  const importModule = (url: string): unknown => import(url);
  (compile(__dirname + id.slice(1)).runInThisContext() as Bundle)(
    module,
    load,
    __dirname,
    importModule,
  );
  return module.exports;
}

function compile(filename: string): Script {
  const cachePath = filename.endsWith('/cli.js')
    ? `${filename}.${command}.cache`
    : `${filename}.cache`;
  const cachedData = command ? readCache(cachePath) : undefined;
  // The build ensures that a bundle is ASCII, so it can skip the slower UTF-8 decoding.
  const code = readBytes(filename).toString('latin1');
  const source = `(function (module, require, __dirname, importModule) {${code}\n})`;
  const script = new Script(source, { filename, cachedData });
  if (command && (!cachedData || script.cachedDataRejected)) {
    process.on('exit', (status) => status === 0 && saveCache(cachePath, script));
  }
  return script;
}

/** This replaces `readFileSync`, whose first call takes a millisecond longer. */
function readBytes(path: string): Buffer {
  const fd = fs.openSync(path, 'r');
  try {
    const bytes = Buffer.allocUnsafeSlow(fs.fstatSync(fd).size);
    const isWhole = fs.readSync(fd, bytes, 0, bytes.length, 0) === bytes.length;
    return isWhole ? bytes : fs.readFileSync(path);
  } finally {
    fs.closeSync(fd);
  }
}

/**
 * V8 does not detect a damaged cache, and may crash on one. So the file holds the data twice, since
 * comparing two copies is much faster than loading a module that has a checksum.
 */
function readCache(path: string): Buffer | undefined {
  return ignoringErrors(() => {
    const bytes = readBytes(path);
    const end = bytes.length - STAMP.length;
    if (end <= 0 || bytes.toString('latin1', end) !== STAMP) return undefined;
    const data = bytes.subarray(0, end >> 1);
    return data.equals(bytes.subarray(data.length, end)) ? data : undefined;
  });
}

/** This runs at exit, where an exception would change the status. */
function saveCache(path: string, script: Script): void {
  const remove = (file: string): void => ignoringErrors(() => fs.unlinkSync(file));
  // Each writer creates a new file, so that two never write into the same one.
  remove(path);
  const fd = ignoringErrors(() => fs.openSync(path, 'wx', 0o644));
  if (fd === undefined) return;
  try {
    const data = script.createCachedData();
    fs.writeFileSync(fd, Buffer.concat([data, data, Buffer.from(STAMP)]));
  } catch {
    remove(path);
  }
  ignoringErrors(() => fs.closeSync(fd));
  // A release that was unpacked over an older one finds caches under other names.
  for (const name of ignoringErrors(() => fs.readdirSync(__dirname)) ?? []) {
    if (name.endsWith('.cache') && !CACHE_NAME.test(name)) remove(`${__dirname}/${name}`);
  }
}

function ignoringErrors<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
