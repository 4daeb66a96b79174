// The `ProcessRules` of Linux and the other Unix systems.
import { spawn } from 'node:child_process' with { load: 'late' };
import { isAtTerminal } from '../../files/descriptors';
import { libc } from '../../libc';
import { hasControllingTerminal } from '../../terminals/terminals';
import type { Environment, ProcessRules, SignalProofShell } from '../process-rules';
import { SHELL } from '../programs';
import { findInherited } from './inherited';
import { readProcessTable, withDescendants } from './process-table' with { load: 'late' };
import { HELPER_VARIABLE, UnixProcessTree } from './process-tree' with { load: 'late' };
import { ShellSignalRelay } from './signal-relay' with { load: 'late' };
import { dieBy, sendSignal, TERMINATION_SIGNALS } from './signals';
import { findCommandFile, start } from './start' with { load: 'late' };

const SHELL_BUILTINS =
  '! . : { alias case cd command declare eval exec exit export for if read set source time trap type ulimit umask unset until wait while';

export const UNIX: ProcessRules = {
  terminationSignals: TERMINATION_SIGNALS,
  signalDelayMs: 0,
  reopensOnHangup: () => !isAtTerminal(),
  isUnix: true,

  findInherited,
  findCommandFile: (...given) => findCommandFile(...given),
  shellCommand: (script) => ({ command: SHELL, args: ['-c', script] }),
  quoteWord: (word) =>
    /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`,
  isShellWord: (word) => SHELL_BUILTINS.split(' ').includes(word),
  settingExample: 'NAME=VALUE COMMAND',

  start: (...given) => start(...given),
  createRelay: () => new ShellSignalRelay(),
  trackTree: (options) => new UnixProcessTree(options),
  startSignalProofShell,
  startSignalProofFilter(path, args) {
    const shellArgs = ['-c', `trap '' INT TERM HUP QUIT; exec "$@"`, 'sh', path, ...args];
    return spawn(SHELL, shellArgs, { detached: true, env: {} });
  },

  dieBy,
  exitAtOnce: (status) => libc()?._exit(status),
  terminate: () => dieBy('SIGTERM'),
};

/**
 * Without a terminal, the shell gets its own session. At a terminal it stays in ours, since it may
 * ask for a password, and ignores the terminal's signals instead.
 */
function startSignalProofShell(
  script: string,
  stdin: number | 'pipe',
  given: Environment,
): SignalProofShell {
  const detached = !hasControllingTerminal();
  const args = ['-c', detached ? script : `trap '' INT QUIT HUP; ${script}`];
  const env = { ...given, [HELPER_VARIABLE]: String(process.pid) };
  const child = spawn(SHELL, args, { detached, env, stdio: [stdin, 1, 2] });
  const killWithDescendants = (): void => {
    if (!child.pid) return;
    const family = withDescendants(readProcessTable(), [child.pid]);
    sendSignal(detached ? -child.pid : child.pid, 'SIGKILL');
    for (const { pid } of family) sendSignal(pid, 'SIGKILL');
  };
  return Object.assign(child, { killWithDescendants });
}
