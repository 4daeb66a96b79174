import { isAtTerminal } from '../../files/descriptors';
import { libc } from '../../libc';
import type { ProcessRules } from '../process-rules';
import { requireChildProcess } from '../programs';
import { GroupWitness } from './group-witness';
import { findInherited } from './inherited';
import { findCommandFile } from './lookup';
import { isShellWord, quoteWord, SHELL, startShelteredShell } from './shell';
import { dieBy, ENDING_SIGNALS } from './signals';
import { start } from './start';

export const UNIX: ProcessRules = {
  endingSignals: ENDING_SIGNALS,
  signalLag: 0,
  reopensOnHangup: () => !isAtTerminal(),
  isUnix: true,

  findInherited,
  findCommandFile,
  shellCommand: (script) => ({ command: SHELL, args: ['-c', script] }),
  quoteWord,
  isShellWord,
  settingExample: 'NAME=VALUE COMMAND',

  start,
  createRelay: () => new GroupWitness(),
  trackTree: (options) =>
    new (require('./process-tree') as typeof import('./process-tree')).UnixProcessTree(options),
  startShelteredShell,
  startShelteredFilter(path, args) {
    const shellArgs = ['-c', `trap '' INT TERM HUP QUIT; exec "$@"`, 'sh', path, ...args];
    return requireChildProcess().spawn(SHELL, shellArgs, { detached: true, env: {} });
  },

  dieBy,
  exitAtOnce: (status) => libc()?._exit(status),
  terminate: () => dieBy('SIGTERM'),
};
