import { spawn } from 'node:child_process' with { load: 'late' };
import { isAtTerminal } from '../../files/descriptors';
import { libc } from '../../libc';
import type { ProcessRules } from '../process-rules';
import { findInherited } from './inherited';
import { findCommandFile } from './lookup';
import { UnixProcessTree } from './process-tree' with { load: 'late' };
import { isShellWord, quoteWord, SHELL, startSignalProofShell } from './shell';
import { ShellSignalRelay } from './signal-relay';
import { dieBy, TERMINATION_SIGNALS } from './signals';
import { start } from './start';

export const UNIX: ProcessRules = {
  terminationSignals: TERMINATION_SIGNALS,
  signalDelayMs: 0,
  reopensOnHangup: () => !isAtTerminal(),
  isUnix: true,

  findInherited,
  findCommandFile,
  shellCommand: (script) => ({ command: SHELL, args: ['-c', script] }),
  quoteWord,
  isShellWord,
  settingExample: 'NAME=VALUE COMMAND',

  start,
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
