// The system's list of processes, read from /proc on Linux and from `ps` elsewhere.
import { spawnSync } from 'node:child_process' with { load: 'late' };
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { attempt } from '../../errors';
import { findProgram } from '../programs';

export interface UnixProcessEntry {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
  /** The letter that `ps` shows, such as S. */
  readonly state: string;
  /** The start time, in the table's own unit. It distinguishes a later process with the same ID. */
  readonly started: number;
}

export interface ProcessTable {
  get(pid: number): UnixProcessEntry | undefined;
  all(): UnixProcessEntry[];
  childrenOf(pid: number): number[];
  commandLineOf(pid: number): string;
  /** Whether it was started with this `NAME=VALUE` in its environment. */
  hasVariable(pid: number, setting: string): boolean;
}

/** Use the result at once, since it may be a snapshot. `only` saves listing the other processes. */
export function readProcessTable(only?: number): ProcessTable {
  if (hasProc()) return procTable();
  // On Linux, ps reads /proc too, so it could tell us nothing more.
  return psTable(process.platform === 'linux' ? () => '' : (...args) => runPs(only, args));
}

/** A /proc that was mounted for another PID namespace does not count: its IDs are not ours. */
export function hasProc(): boolean {
  return attempt(() => readlinkSync('/proc/self')) === String(process.pid);
}

/** Lists these processes and their descendants. Each appears once, and after its parent. */
export function withDescendants(table: ProcessTable, pids: readonly number[]): UnixProcessEntry[] {
  const found = new Map<number, UnixProcessEntry>();
  const pending = new Set(pids);
  for (const pid of pending) {
    const entry = table.get(pid);
    if (!entry) continue;
    found.set(pid, entry);
    for (const child of table.childrenOf(pid)) pending.add(child);
  }
  const ordered = new Set<UnixProcessEntry>();
  const place = (entry: UnixProcessEntry | undefined): void => {
    if (!entry || !found.delete(entry.pid)) return;
    place(found.get(entry.parent));
    ordered.add(entry);
  };
  found.forEach(place);
  return [...ordered];
}

export function isAlive({ state }: UnixProcessEntry): boolean {
  return state !== 'Z' && state !== 'X';
}

/** Whether it is neither stopped nor dead. */
export function isActive({ state }: UnixProcessEntry): boolean {
  return !'TtZX'.includes(state);
}

/** Returns the latest process ID to be assigned, if /proc shows it. It may be a thread's. */
export function newestPid(): number | undefined {
  const loadAverages = attempt(() => readFileSync('/proc/loadavg', 'utf8'));
  return Number(loadAverages?.split(' ')[4]) || undefined;
}

function readProc(pid: number, name: string): string | undefined {
  return attempt(() => readFileSync(`/proc/${pid}/${name}`, 'utf8'));
}

export function listProc(pid: number, folder: string): string[] {
  return attempt(() => readdirSync(`/proc/${pid}/${folder}`)) ?? [];
}

function procTable(): ProcessTable {
  let entries: UnixProcessEntry[] | undefined;
  const all = (): UnixProcessEntry[] =>
    (entries ??= readdirSync('/proc').flatMap((name) => (+name && readStat(+name)) || []));
  // Some kernels are built without the `children` files.
  const listsChildren = readProc(process.pid, `task/${process.pid}/children`) !== undefined;
  return {
    get: readStat,
    all,
    childrenOf: (pid) =>
      listsChildren
        ? listProc(pid, 'task').flatMap(
            (id) => readProc(pid, `task/${id}/children`)?.match(/\d+/g)?.map(Number) ?? [],
          )
        : childrenIn(all(), pid),
    commandLineOf: (pid) =>
      readProc(pid, 'cmdline')?.replace(/\0+$/, '').replaceAll('\0', ' ') ||
      `[${readProc(pid, 'comm')?.trimEnd() ?? '?'}]`,
    hasVariable: (pid, setting) => readProc(pid, 'environ')?.split('\0').includes(setting) ?? false,
  };
}

/** The fields are those of proc(5). They follow the name, which may hold spaces and brackets. */
function readStat(pid: number): UnixProcessEntry | undefined {
  const stat = readProc(pid, 'stat');
  if (!stat) return undefined;
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const [state = '', parent, group] = fields;
  // A process whose first thread has ended shows as a zombie while its other threads still run.
  const hasOtherThreads = Number(fields[17]) > 1;
  return {
    pid,
    parent: Number(parent),
    group: Number(group),
    state: state === 'Z' && hasOtherThreads ? 'S' : state,
    started: Number(fields[19]),
  };
}

const PS_ROW = /^ *(\d+) +(\d+) +(\d+) +(\S)\S* +(\w+ +\w+ +\d+ [\d:]+ \d+) *(.*)$/gm;

function psTable(ps: (...args: string[]) => string): ProcessTable {
  const rows = new Map<number, UnixProcessEntry & { commandLine: string }>();
  const columns = ['pid', 'ppid', 'pgid', 'state', 'lstart', 'command'];
  for (const row of ps(...columns.flatMap((name) => ['-o', `${name}=`])).matchAll(PS_ROW)) {
    const [pid, parent, group] = [Number(row[1]), Number(row[2]), Number(row[3])];
    const started = Date.parse(`${row[5]} UTC`);
    rows.set(pid, { pid, parent, group, state: row[4]!, started, commandLine: row[6]! });
  }
  const entries = [...rows.values()];
  let environments: Map<number, string> | undefined;
  const readEnvironments = (): Map<number, string> => {
    const lines = ps('-E', '-o', 'pid=', '-o', 'command=').split('\n');
    return new Map(lines.map((line) => [parseInt(line), `${line} `]));
  };
  return {
    get: (pid) => rows.get(pid),
    all: () => entries,
    childrenOf: (pid) => childrenIn(entries, pid),
    commandLineOf: (pid) => rows.get(pid)?.commandLine ?? '',
    hasVariable: (pid, setting) =>
      (environments ??= readEnvironments()).get(pid)?.includes(` ${setting} `) ?? false,
  };
}

function runPs(only: number | undefined, args: readonly string[]): string {
  const selection = only === undefined ? ['-A'] : ['-p', String(only)];
  const { stdout } = spawnSync(findProgram('ps') ?? '/bin/ps', [...selection, '-ww', ...args], {
    encoding: 'utf8',
    env: { LC_ALL: 'C', TZ: 'UTC' },
    maxBuffer: Infinity,
  });
  // It is null if ps could not be started.
  return stdout ?? '';
}

function childrenIn(entries: readonly UnixProcessEntry[], pid: number): number[] {
  return entries.filter(({ parent }) => parent === pid).map((child) => child.pid);
}

/** Lists a process's descendants, or returns undefined without /proc, as `ps` would be too slow. */
export function descendants(ancestor = process.pid): UnixProcessEntry[] | undefined {
  if (!hasProc()) return undefined;
  const table = readProcessTable();
  return withDescendants(table, table.childrenOf(ancestor));
}

/**
 * Whether a descendant is asleep in `select` or the like, with no child that it could be waiting
 * for. Without /proc we cannot tell, and assume so.
 */
export function mayAwaitInput(ancestor: number): boolean {
  const family = descendants(ancestor);
  const parents = new Set(family?.map(({ parent }) => parent));
  return family?.some(({ pid }) => !parents.has(pid) && isPolling(pid)) ?? true;
}

function isPolling(pid: number): boolean {
  const waitsIn = (thread: string): string => readProc(pid, `task/${thread}/wchan`) ?? '';
  return listProc(pid, 'task').some((thread) => /poll|select/.test(waitsIn(thread)));
}
