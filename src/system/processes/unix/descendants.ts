import { hasProc, listProc, readProc, readProcessTable, withDescendants } from './process-table';

export interface Descendant {
  readonly group: number;
  /** Whether it is neither stopped nor dead. */
  readonly isActive: boolean;
  /** Whether it is asleep in `select` or the like, and has no child that it could be waiting for. */
  readonly awaitsDescriptors: boolean;
}

/**
 * Lists a process's descendants, or returns undefined without /proc, since `ps` would be too slow.
 */
export function descendants(ancestor = process.pid): Descendant[] | undefined {
  if (!hasProc()) return undefined;
  const table = readProcessTable();
  const family = withDescendants(table, table.childrenOf(ancestor));
  const parents = new Set(family.map(({ parent }) => parent));
  return family.map(({ pid, group, state }) => ({
    group,
    isActive: !'TtZX'.includes(state),
    awaitsDescriptors: !parents.has(pid) && isPolling(pid),
  }));
}

function isPolling(pid: number): boolean {
  const waitsIn = (thread: string): string => readProc(pid, `task/${thread}/wchan`) ?? '';
  return listProc(pid, 'task').some((thread) => /poll|select/.test(waitsIn(thread)));
}
