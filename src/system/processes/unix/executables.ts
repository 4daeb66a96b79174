// Reads a program's headers to find out how the kernel would load it, and so whether a library can
// be preloaded into it. One that was built for another processor or C library makes a program print
// a warning, or die at its start.
import { basename } from 'node:path';
import { attempt } from '../../errors';
import type { Lookup } from '../process-rules';
import { HEAD_SIZE, interpreterOf, readPart, scriptHead } from '../programs';
import { findCommandFile } from './start';

/** How a dynamically linked ELF program is loaded. */
export interface Linkage {
  /** Its word size, byte order and processor. */
  readonly machine: string;
  /** The path of its dynamic loader. */
  readonly loader: string;
}

const PT_INTERP = 3;
/** Linux has the same limit. It also ends the search when a script names itself as interpreter. */
const MAX_SCRIPT_DEPTH = 5;

/**
 * Describes the program, or a script's interpreter, unless that is static, unreadable or not ELF.
 */
export function linkageOf(command: string, lookup: Lookup = {}): Linkage | undefined {
  let path = findCommandFile(command, lookup);
  for (let depth = 0; path !== undefined && depth <= MAX_SCRIPT_DEPTH; depth++) {
    const script = scriptHead(path);
    if (script === undefined) return elfLinkage(path);
    const { path: program, lookedUp } = interpreterOf(script);
    path = findCommandFile(
      lookedUp ?? program,
      lookedUp ? lookup : { ...lookup, env: { PATH: '' } },
    );
  }
  return undefined;
}

/** Describes the file itself, without following a `#!` line. */
export function elfLinkage(path: string): Linkage | undefined {
  return attempt(() => readLinkage(path));
}

function readLinkage(path: string): Linkage | undefined {
  const header = readPart(path, 0, 64);
  if (header.toString('latin1', 0, 4) !== '\x7fELF') return undefined;
  const is64Bit = header[4] === 2;
  const isLittleEndian = header[5] === 1;
  const number = (bytes: Buffer, at: number, size: 2 | 4): number =>
    isLittleEndian ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);
  // Reads a field that is as wide as an address. Headers come early in a file, so 32 bits are
  // enough.
  const offset = (bytes: Buffer, at32: number, at64: number): number =>
    number(bytes, is64Bit ? at64 + (isLittleEndian ? 0 : 4) : at32, 4);

  const entrySize = is64Bit ? 56 : 32;
  const count = number(header, is64Bit ? 56 : 44, 2);
  const table = readPart(path, offset(header, 28, 32), count * entrySize);
  for (let at = 0; at < table.length; at += entrySize) {
    if (number(table, at, 4) !== PT_INTERP) continue;
    const name = readPart(path, offset(table, at + 4, at + 8), HEAD_SIZE);
    return {
      machine: [header[4], header[5], number(header, 18, 2)].join(),
      loader: name.toString('utf8', 0, name.indexOf(0)),
    };
  }
  return undefined;
}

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
