// What macOS has beyond the other Unix systems.
import { optionalLibrary } from '../koffi';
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

const libproc = optionalLibrary(null, [
  'int proc_listpidspath(uint32_t, uint32_t, const char *path, uint32_t, void *pids, int size)',
  'int proc_pidfdinfo(int pid, int fd, int flavor, void *info, int size)',
]);
const PROC_ALL_PIDS = 1;

/** Whether a process that we may inspect has the file open. It is false if the call fails. */
export function isOpenAnywhere(path: string): boolean {
  const pids = new Int32Array(1);
  return (libproc()?.proc_listpidspath(PROC_ALL_PIDS, 0, path, 0, pids, pids.byteLength) ?? 0) > 0;
}

/** From <sys/proc_info.h>: each flavor, its structure's size, and the bytes that identify the file. */
const DESCRIPTOR_INFO = [
  // `pipe_handle` in struct pipe_fdinfo.
  { flavor: 6, size: 184, start: 160, end: 168 },
  // From `vst_dev` to `vst_ino` in struct vnode_fdinfo, which describes a terminal.
  { flavor: 1, size: 176, start: 24, end: 40 },
];

/** Identifies the pipe or file that a process has open. Unlike its environment, that is never hidden. */
export function openFileOf(pid: number, fd: number): string | undefined {
  for (const { flavor, size, start, end } of DESCRIPTOR_INFO) {
    const info = Buffer.alloc(size);
    if (libproc()?.proc_pidfdinfo(pid, fd, flavor, info, size) !== size) continue;
    return info.toString('hex', start, end);
  }
  return undefined;
}
