// Finds all that a command has started. Following parent links is not enough, because a daemon's
// parent exits. A process group would not do either: the command must stay in its caller's, and a
// descendant can leave it. So the walk starts from the command, from every process that an earlier
// walk found, and from the command's orphans. Those are recognised in one of two ways:
//
// - As a subreaper (Linux), this process becomes their parent.
// - Otherwise they inherit a marker variable, or still hold one of the command's pipes. macOS hides
//   the variables of its own programs, such as `sleep`, so only their pipes show them there.
import { readlinkSync } from 'node:fs';
import { monotonicMilliseconds } from '../../clock';
import { attempt } from '../../errors';
import { openFileOf } from '../darwin';
import type { Environment, LiveProcess, ProcessTree } from '../process-rules';
import { isOwnChild, setSubreaper } from './orphans';
import {
  hasProc,
  isAlive,
  listProc,
  newestPid,
  readProcessTable,
  withDescendants,
} from './process-table';
import type { UnixProcessEntry, ProcessTable } from './process-table';
import { sendSignal } from './signals';

/** Set to our process ID for the shell of a `--pipe` output, so that a timeout spares its orphans. */
export const HELPER_VARIABLE = 'STREAMTOOL_HELPER_OF';

const IS_DARWIN = process.platform === 'darwin';

const MARKER_PREFIX = 'STREAMTOOL_TREE_';

/** How long one call of `kill` keeps trying to catch processes that keep forking. */
const KILL_TIMEOUT_MS = 2000;

/** How long we keep checking the newest process, where orphans are not adopted. */
const NEWEST_PID_POLL_MS = 50;

const STATE_NAMES: Partial<Record<string, string>> = {
  R: 'running',
  S: 'sleeping',
  I: 'sleeping',
  D: 'uninterruptible',
  U: 'uninterruptible',
  T: 'stopped',
  t: 'traced',
};

export class UnixProcessTree implements ProcessTree {
  readonly env: Environment = {};
  /** The start time of each process that is known to belong to the tree. */
  private readonly members = new Map<number, number>();
  /** The same for descendants that are older than the command, as after a shell's `exec`. */
  private readonly preexisting = new Map<number, number>();
  private readonly marker = MARKER_PREFIX + Math.random().toString(36).slice(2).toUpperCase();
  private readonly isSubreaper: boolean;
  private pipes: string[] = [];
  private commandStarted = 0;

  constructor({ adoptsOrphans }: { adoptsOrphans: boolean }) {
    this.isSubreaper = adoptsOrphans && hasProc() && setSubreaper(true);
    if (this.isSubreaper) {
      const earlier = withDescendants(readProcessTable(), [process.pid]);
      for (const { pid, started } of earlier) this.preexisting.set(pid, started);
    } else {
      // Pass on the markers of outer runs, which a caller's own environment might leave out.
      const outer = Object.keys(process.env).filter((name) => name.startsWith(MARKER_PREFIX));
      for (const name of [...outer, this.marker]) this.env[name] = '1';
    }
  }

  attach(pid: number, ownPipes: readonly number[] = []): void {
    const command = readProcessTable(pid).get(pid);
    if (command) this.members.set(pid, (this.commandStarted = command.started));
    if (!this.isSubreaper) this.pipes = ownPipes.flatMap((fd) => fileOf(process.pid, fd) ?? []);
  }

  list(): LiveProcess[] {
    const table = readProcessTable();
    return this.walk(table)
      .filter(isAlive)
      .map(({ pid, state }) => ({
        pid,
        state: STATE_NAMES[state] ?? state,
        commandLine: table.commandLineOf(pid),
      }));
  }

  kill(signal: NodeJS.Signals): void {
    if (signal === 'SIGKILL') return this.killAll();
    const found = this.walk(readProcessTable());
    for (const { pid } of found) sendSignal(pid, signal);
    // A stopped process acts on a signal only once it has been continued.
    for (const { pid } of found) sendSignal(pid, 'SIGCONT');
  }

  release(): void {
    if (this.isSubreaper) setSubreaper(false);
  }

  /** A process may fork between the walk and its signal, so this repeats until none is new. */
  private killAll(): void {
    const killed = new Set<number>();
    const killOnce = (pid: number): void => {
      if (!killed.has(pid)) sendSignal(pid, 'SIGKILL');
      killed.add(pid);
    };
    const deadline = monotonicMilliseconds() + KILL_TIMEOUT_MS;
    for (let before = -1; killed.size > before && monotonicMilliseconds() < deadline;) {
      before = killed.size;
      const table = readProcessTable();
      if (!this.isSubreaper) {
        const newest = newestPid();
        for (const { pid } of this.walk(table)) killOnce(pid);
        if (hasProc() && newestPid() !== newest) this.killNewestProcesses(table, killOnce);
        continue;
      }
      // A process that forks and exits in a loop is gone before a whole walk is done. It is the
      // newest orphan, so those are killed first, each as soon as it is recognised.
      for (const pid of table.childrenOf(process.pid).reverse()) {
        if (!killed.has(pid) && this.isAdopted(table, pid)) killOnce(pid);
      }
      if (killed.size === before) for (const { pid } of this.walk(table)) killOnce(pid);
    }
  }

  /** A walk is too slow to find a process that forks and exits in a loop, but its ID is the newest. */
  private killNewestProcesses(table: ProcessTable, kill: (pid: number) => void): void {
    const deadline = monotonicMilliseconds() + NEWEST_PID_POLL_MS;
    while (monotonicMilliseconds() < deadline) {
      const pid = newestPid();
      if (pid && table.hasVariable(pid, `${this.marker}=1`)) kill(pid);
    }
  }

  private walk(table: ProcessTable): UnixProcessEntry[] {
    const known = [...this.members].filter(([pid, started]) => table.get(pid)?.started === started);
    const orphans = this.isSubreaper
      ? table.childrenOf(process.pid).filter((pid) => this.isAdopted(table, pid))
      : table.all().flatMap((entry) => (this.isMarked(table, entry) ? entry.pid : []));
    const found = withDescendants(table, [...known.map(([pid]) => pid), ...orphans]);
    for (const { pid, started } of found) this.members.set(pid, started);
    return found;
  }

  /** Whether this child of ours came from the command, and not from a helper or from the caller. */
  private isAdopted(table: ProcessTable, pid: number): boolean {
    if (isOwnChild(pid)) return false;
    const started = this.preexisting.get(pid);
    if (started !== undefined && started === table.get(pid)?.started) return false;
    return !table.hasVariable(pid, `${HELPER_VARIABLE}=${process.pid}`);
  }

  private isMarked(table: ProcessTable, { pid, started }: UnixProcessEntry): boolean {
    // A process older than the command can only have been sent the pipe, as ssh's master is.
    if (started < this.commandStarted || pid === process.pid) return false;
    if (table.hasVariable(pid, `${this.marker}=1`)) return true;
    if (this.pipes.length === 0) return false;
    const descriptors = IS_DARWIN ? [1, 2] : listProc(pid, 'fd').map(Number);
    return descriptors.some((fd) => this.pipes.includes(fileOf(pid, fd) ?? ''));
  }
}

/** Identifies the channel behind a descriptor. Linux reuses the names of terminals, so they do not count. */
function fileOf(pid: number, fd: number): string | undefined {
  if (IS_DARWIN) return openFileOf(pid, fd);
  const link = attempt(() => readlinkSync(`/proc/${pid}/fd/${fd}`));
  return link?.startsWith('/dev/pts/') ? undefined : link;
}
