// What macOS has beyond the other Unix systems.
import { attempt } from '../errors';
import { bindLibrary } from '../libc';
import type { Buffering, Environment } from './process-rules';

/** Apple's libc allows no larger buffer, and reads only the first 15 characters of a setting. */
const MAX_BUFFER_SIZE = 16 * 1024 * 1024;

/**
 * Apple's libc reads these variables itself (makebuf.c). Nothing is preloaded, since dyld hides an
 * inserted library from the system's programs, and ends a program that cannot load it.
 *
 * Newer versions read all of them, and prefer the `_STDBUF_` names. Older ones read only STDBUF1,
 * and need a letter before a size.
 */
export function stdioVariables({ input, output, error }: Buffering): Environment {
  const variables: Environment = {};
  for (const [letter, mode] of Object.entries({ I: input, O: output, E: error })) {
    if (mode === undefined) continue;
    const value = mode === 'L' ? mode : String(Math.min(mode, MAX_BUFFER_SIZE));
    variables[`_STDBUF_${letter}`] = value;
    if (letter === 'O') variables.STDBUF1 = mode === 'L' ? mode : mode === 0 ? 'U' : `F${value}`;
  }
  return variables;
}

interface Libproc {
  listPids(type: 1, info: 0, path: string, flags: 0, pids: Int32Array, size: number): number;
}

const PROTOTYPES = {
  listPids: 'int proc_listpidspath(uint32_t, uint32_t, const char *, uint32_t, void *, int)',
};
const PROC_ALL_PIDS = 1;

let libproc: Libproc | undefined;

/** Whether a process that we may inspect has the file open. It is false if the call fails. */
export function isOpenAnywhere(path: string): boolean {
  libproc ??= attempt(() => bindLibrary<Libproc>(null, PROTOTYPES));
  const pids = new Int32Array(1);
  return (libproc?.listPids(PROC_ALL_PIDS, 0, path, 0, pids, pids.byteLength) ?? 0) > 0;
}
