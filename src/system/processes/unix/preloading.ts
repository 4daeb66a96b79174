// Preloading a library that was built for another processor or C library makes a program print a
// warning, or die at its start.
import { basename } from 'node:path';
import type { Linkage } from './executables';

export const PRELOAD = 'LD_PRELOAD';

/**
 * Whether a library built for `host` can load into `program`. If either is unknown, we assume so.
 */
export function sharesLibraries(host: Linkage | undefined, program: Linkage | undefined): boolean {
  if (!host || !program) return true;
  return host.machine === program.machine && libcOf(host) === libcOf(program);
}

/**
 * Returns the path by which to preload a library that was built for `host`. We cannot inspect a
 * command's children, so on a glibc system the path goes through `${LIB}` and back up. Only glibc
 * expands that, to its own folder. musl finds no such file, and silently continues without it.
 */
export function preloadPath(library: string, host: Linkage | undefined): string {
  const isSystemGlibc = host !== undefined && /^\/lib(64)?\/ld-linux/.test(host.loader);
  return isSystemGlibc && library.startsWith('/') ? '/${LIB}/../../../..' + library : library;
}

function libcOf({ loader }: Linkage): string {
  return /musl|uClibc|^linker/.exec(basename(loader))?.[0] ?? 'glibc';
}
