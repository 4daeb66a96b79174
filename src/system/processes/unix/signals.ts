import { attempt } from '../../errors';
import { C, libc } from '../../libc';

/** Left to Node, SIGUSR1 would start its debugger. */
export const ENDING_SIGNALS = [
  'SIGTERM',
  'SIGHUP',
  'SIGINT',
  'SIGQUIT',
  'SIGUSR1',
  'SIGUSR2',
] as const;

/** The other signals that end a process by default. macOS ignores SIGIO and lacks the last two. */
const RARER_SIGNALS: readonly NodeJS.Signals[] = [
  'SIGALRM',
  'SIGVTALRM',
  'SIGPROF',
  'SIGXCPU',
  'SIGABRT',
  'SIGSYS',
  'SIGTRAP',
  ...(process.platform === 'linux' ? (['SIGIO', 'SIGPWR', 'SIGSTKFLT'] as const) : []),
];

/** The signals that `run` passes on to its command. */
export const RELAYED_SIGNALS: readonly NodeJS.Signals[] = [
  ...ENDING_SIGNALS,
  ...RARER_SIGNALS,
  'SIGWINCH',
];

const LEAVES_NO_CORE = ['SIGPIPE', 'SIGINT', 'SIGTERM', 'SIGHUP', 'SIGKILL'];

/** Returns, with the shell's status for the signal, only in a container's process 1. */
export function dieBy(signal: NodeJS.Signals): number {
  // A core of this process would help nobody, and could replace the wrapped command's.
  if (!LEAVES_NO_CORE.includes(signal)) libc()?.setrlimit(C.RLIMIT_CORE, Buffer.alloc(16));
  // Removing the last listener restores the default action, also for a signal that Node ignores.
  attempt(() => process.on(signal, () => undefined));
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
  return 128 + (require('node:os') as typeof import('node:os')).constants.signals[signal];
}
