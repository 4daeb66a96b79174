// Loads the modules that `--filter` names. That happens before the options are applied, since
// loading an ES module is asynchronous.
import { statSync, writeSync } from 'node:fs';
import { resolve } from 'node:path';
import { Readable, Writable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import type { ModuleSettings, UserFilter } from '../filters/own-filter';
import { attempt, errorCode, maskMessage, reasonOf, UsageError } from '../system/errors';

/** The launcher provides this, because code that comes from V8's cache cannot use `import()`. */
declare const importModule: (url: string) => Promise<{ default?: unknown }>;

const loaded = new Map<string, () => Omit<ModuleSettings, 'name'>>();
let instanceCount = 0;

export async function loadFilterModule(path: string): Promise<void> {
  if (loaded.has(path)) return;
  if (loaded.size === 0) shieldProcess();
  try {
    const exported = await defaultExportOf(path);
    const create = (): UserFilter =>
      checked(typeof exported === 'function' ? (exported as () => unknown)() : exported);
    // The first filter is made now, so that a wrong export is found before any file is touched.
    const first = [create()];
    loaded.set(path, () => ({
      create: () => first.pop() ?? create(),
      // A filter that is an object has one state, so it should see each line only once.
      instance: typeof exported === 'function' ? ++instanceCount : 0,
    }));
  } catch (error) {
    throw new UsageError(`${path}: ${explain(error, path)}`);
  }
}

/** Returns the settings for one use of a module that has been loaded. */
export function filterModule(path: string): ModuleSettings {
  return { name: path, ...loaded.get(path)!() };
}

async function defaultExportOf(path: string): Promise<unknown> {
  statSync(path);
  const { default: exported } = await importModule(pathToFileURL(resolve(path)).href);
  // A compiler that makes CommonJS of an ES module puts its default export here.
  return (exported as { default?: unknown } | undefined)?.default ?? exported;
}

function checked(filter: unknown): UserFilter {
  const methods = Object(filter) as Record<string, unknown>;
  const main = 'chunk' in methods ? methods.chunk : methods.line;
  if (typeof main === 'function' && ['function', 'undefined'].includes(typeof methods.end)) {
    return filter as UserFilter;
  }
  throw new Error(
    'its default export must be an object with a line or a chunk method, or a function that returns one',
  );
}

function explain(error: unknown, path: string): string {
  const code = errorCode(error);
  if (code === 'ENOENT' && !/\.[cm]?[jt]s$/.test(path)) {
    return `${reasonOf(error)}; to select lines by a pattern, use --match`;
  }
  if (code === 'ERR_UNKNOWN_FILE_EXTENSION') {
    return 'this Node cannot load such a file; name it .mjs or .cjs, or for .ts use Node 22.18 or later';
  }
  return reasonOf(error).split('\n')[0]!;
}

/**
 * Keeps a filter from harming the run. What it prints goes to stderr, and not into an output. Node's
 * own streams would also make the shell's descriptors non-blocking, and an exit would lose lines.
 */
function shieldProcess(): void {
  const stderr = new Writable({
    write(bytes: Buffer, _, done) {
      attempt(() => writeSync(2, maskMessage(bytes.toString())));
      done();
    },
  });
  const exit = (): never => {
    throw new Error('a filter cannot call process.exit');
  };
  for (const [name, value] of Object.entries({
    stdin: Readable.from([]),
    stdout: stderr,
    stderr,
    exit,
  })) {
    Object.defineProperty(process, name, { value });
  }
}
