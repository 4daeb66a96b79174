// Where this code runs: under Node or an imitation of it, and from the package's dist/ folder or
// from an application's bundle.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from './errors';

/** The name of the runtime, if it is not Node. */
export function otherRuntime(): string | undefined {
  return ['Bun', 'Deno'].find((name) => name in globalThis);
}

/** Bun and Deno imitate Node, but their sockets cannot take over a descriptor, and bytes get lost. */
export function requireNode(feature: string): void {
  const runtime = otherRuntime();
  if (runtime) {
    throw new Error(`${feature} would lose output under ${runtime}; use Node 20 or later`);
  }
}

/** Whether the package's other files are out of reach. Those beside a bundle are not ours. */
export function isBundled(): boolean {
  const manifest = attempt(
    () => JSON.parse(readFileSync(join(__dirname, '../package.json'), 'utf8')) as { name?: string },
  );
  return manifest?.name !== 'streamtool';
}

/**
 * The path or URL of the file that holds this code. It comes from the stack, since CommonJS that is
 * bundled into an ES module has neither `__filename` nor `import.meta`.
 */
export function ownLocation(): string {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- It is only put back.
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = 1;
    Error.prepareStackTrace = (_, [frame]) => frame?.getFileName();
    return new Error().stack!;
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}
