// The signals that this process catches, and how it ends or stops itself by one.
import { execFileSync } from 'node:child_process' with { load: 'late' };
import { constants } from 'node:os' with { load: 'late' };
import { attempt } from '../../errors';
import { C, libc, linuxCalls } from '../../libc';
import { SHELL } from '../programs';

const IS_LINUX = process.platform === 'linux';

/** V8's profiler takes its samples on SIGPROF, and a listener would replace its handler. */
const MAY_BE_PROFILED = /--(cpu[-_]prof|prof|inspect)/.test(
  `${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`,
);

/**
 * V8 crashes by a trap instruction. If SIGTRAP is caught, processors other than x86 repeat it for
 * ever.
 */
const MOVES_PAST_TRAPS = process.arch === 'x64' || process.arch === 'ia32';

const only = (condition: boolean, ...signals: NodeJS.Signals[]): NodeJS.Signals[] =>
  condition ? signals : [];

/**
 * The signals that end a process by default and are safe to catch, each under one name: SIGIOT is
 * SIGABRT, and SIGPOLL is SIGIO. Left to Node, SIGUSR1 would start its debugger.
 *
 * SIGSEGV, SIGBUS, SIGFPE and SIGILL are left out, since a real fault would recur for ever. So is
 * SIGPIPE, since one that was sent cannot be told from one that a write of ours raised.
 */
export const TERMINATION_SIGNALS: readonly NodeJS.Signals[] = [
  'SIGTERM',
  'SIGHUP',
  'SIGINT',
  'SIGQUIT',
  'SIGUSR1',
  'SIGUSR2',
  'SIGALRM',
  'SIGVTALRM',
  'SIGXCPU',
  'SIGXFSZ',
  'SIGABRT',
  'SIGSYS',
  ...only(!MAY_BE_PROFILED, 'SIGPROF'),
  ...only(MOVES_PAST_TRAPS, 'SIGTRAP'),
  // macOS ignores SIGIO by default, and lacks the other two.
  ...only(IS_LINUX, 'SIGIO', 'SIGPWR', 'SIGSTKFLT'),
];

/** The signals that `run` passes on to its command. */
export const RELAYED_SIGNALS: readonly NodeJS.Signals[] = [...TERMINATION_SIGNALS, 'SIGWINCH'];

let hasFileSizeLimit: boolean | undefined;

/**
 * Whether the signal may only mean that a write of ours has failed, which that output reports.
 * Node does not say who sent a signal, but the kernel raises SIGXFSZ only where there is a limit.
 */
export function mayComeFromOwnWrite(signal: NodeJS.Signals): boolean {
  if (signal !== 'SIGXFSZ') return false;
  const limit = (): string => execFileSync(SHELL, ['-c', 'ulimit -f'], { env: {} }).toString();
  return (hasFileSizeLimit ||= attempt(limit)?.trim() !== 'unlimited');
}

/** These signals dump no core, so dying by them need not wait for the native part to load. */
const LEAVES_NO_CORE = ['SIGPIPE', 'SIGINT', 'SIGTERM', 'SIGHUP', 'SIGKILL'];
const PR_SET_DUMPABLE = 4;

/**
 * Ends this process by the signal. In process 1, which is immune, it returns the shell's status.
 */
export function dieBy(signal: NodeJS.Signals): number {
  if (!LEAVES_NO_CORE.includes(signal)) preventCoreDump();
  // Removing the last listener restores the default action, also for a signal that Node ignores.
  attempt(() => process.on(signal, () => undefined));
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
  return 128 + signalNumber(signal);
}

/** A core of this process would help nobody, and could replace the wrapped command's. */
function preventCoreDump(): void {
  if (!IS_LINUX) return void libc()?.setrlimit(C.RLIMIT_CORE, Buffer.alloc(16));
  // Linux disregards RLIMIT_CORE where it pipes cores to a program, such as systemd-coredump.
  if (linuxCalls()?.prctl(PR_SET_DUMPABLE, 'unsigned long', 0) === 0) return;
  // By default a core is written to the working folder, and no file can be created in /proc.
  attempt(() => process.chdir('/proc'));
}

/** Ignores failure, since the process may have ended or, as under sudo, belong to another user. */
export function sendSignal(pid: number, signal: NodeJS.Signals): void {
  attempt(() => process.kill(pid, signal));
}

export function signalNumber(name: NodeJS.Signals): number {
  return constants.signals[name];
}

/** Real-time signals have no name. Of two names for one signal, this gives the usual one. */
export function signalName(number: number): NodeJS.Signals | undefined {
  const names = Object.keys(constants.signals) as NodeJS.Signals[];
  return names.find((name) => signalNumber(name) === number);
}

/**
 * Lets this process stop itself without missing a SIGCONT.
 *
 * If we checked for SIGCONT and then sent ourselves the stop signal, a SIGCONT between those two
 * steps would be lost, and we would stay stopped. So the signal is raised first, while it is
 * blocked. The caller then checks for an earlier SIGCONT before it calls `unblock`, and the system
 * itself discards the pending signal on a later one.
 */
export class PendingStop {
  private readonly c = libc()!;
  private readonly signals = Buffer.alloc(C.SIGSET_SIZE);

  constructor(private readonly number: number) {
    this.c.sigaddset(this.signals, number);
    this.c.pthread_sigmask(C.SIG_BLOCK, this.signals, null);
    // This signals the calling thread. Node's other threads would accept a signal to the process.
    this.c.raise(number);
  }

  /** Cancels the stop. The system discards a pending signal when its action is set to ignore it. */
  discard(): void {
    const handler = this.c.signal(this.number, C.SIG_IGN);
    this.c.signal(this.number, handler);
  }

  /** Stops this process until it is continued, unless the signal has been discarded. */
  unblock(): void {
    this.c.pthread_sigmask(C.SIG_UNBLOCK, this.signals, null);
  }
}
