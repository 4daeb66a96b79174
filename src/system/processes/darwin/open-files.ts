import { attempt } from '../../errors';
import { bindLibrary } from '../../libc';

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
