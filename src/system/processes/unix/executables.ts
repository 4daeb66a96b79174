// Reads a program's headers to find out how the kernel would load it, and so whether a library can
// be preloaded into it. One that was built for another processor or C library makes a program print
// a warning, or die at its start.
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { attempt } from '../../errors';
import type { CommandLine, Lookup } from '../process-rules';
import { processes } from '../processes';
import { HEAD_SIZE, interpreterOf, readPart, scriptHead } from '../programs';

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

/** A program with the arguments that it gets. */
export interface Invocation {
  readonly path: string;
  readonly args: readonly string[];
}

/**
 * Lists the file that the command names and then, while that is a script, its interpreter. The list
 * ends early if one is not found.
 */
export function invocationsOf(line: CommandLine, lookup: Lookup = {}): Invocation[] {
  const found: Invocation[] = [];
  let { args } = line;
  let path = processes.findCommandFile(line.command, lookup);
  while (path !== undefined && found.push({ path, args }) <= MAX_SCRIPT_DEPTH) {
    const script = scriptHead(path);
    if (script === undefined) break;
    const { path: program, lookedUp, options } = interpreterOf(script);
    args = [...options, path, ...args];
    const where = lookedUp ? lookup : { ...lookup, env: { PATH: '' } };
    path = processes.findCommandFile(lookedUp ?? program, where);
  }
  return found;
}

/**
 * Describes the program, or a script's interpreter, unless that is static, unreadable or not ELF.
 */
export function linkageOf(command: string, lookup: Lookup = {}): Linkage | undefined {
  const program = invocationsOf({ command, args: [] }, lookup).at(-1);
  return program && readElf(program.path)?.linkage;
}

/** Returns undefined unless the file is a whole ELF program. A static one has no `linkage`. */
export function readElf(path: string): { linkage?: Linkage } | undefined {
  return attempt(() => readHeaders(path));
}

function readHeaders(path: string): { linkage?: Linkage } | undefined {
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
  const { size } = statSync(path);
  if (count === 0 || table.length < count * entrySize) return undefined;
  let linkage: Linkage | undefined;
  for (let at = 0; at < table.length; at += entrySize) {
    const start = offset(table, at + 4, at + 8);
    const length = offset(table, at + 16, at + 32);
    if (length > 0 && start + length > size) return undefined;
    if (number(table, at, 4) !== PT_INTERP) continue;
    const name = readPart(path, start, HEAD_SIZE);
    linkage = {
      machine: [header[4], header[5], number(header, 18, 2)].join(),
      loader: name.toString('utf8', 0, name.indexOf(0)),
    };
  }
  return { linkage };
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
