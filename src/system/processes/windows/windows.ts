import { spawn } from 'node:child_process' with { load: 'late' };
import { fstatSync } from 'node:fs';
import { attempt } from '../../errors';
import type { CommandLine, ProcessRules } from '../process-rules';
import { kernel32 } from './kernel32';
import { killWithDescendants, spareBackgroundProcesses, trackTree } from './process-tree';
import { findCommandFile, start } from './start';

/** What a process ends with when it does not handle Ctrl-C, Ctrl-Break or its console's closing. */
const STATUS_CONTROL_C_EXIT = 0xc000013a;
const BROKEN_PIPE_STATUS = 141;

/** Windows cannot list the open descriptors, so we try each of these. */
const LOW_DESCRIPTORS = Array.from({ length: 29 }, (_, index) => index + 3);

const SHELL_BUILTINS =
  'assoc call cd chdir cls copy date del dir echo erase exit for ftype if md mkdir mklink move path pause popd pushd rd ren rename rmdir set start time title type ver vol';

export const WINDOWS: ProcessRules = {
  terminationSignals: ['SIGINT', 'SIGBREAK', 'SIGHUP'],
  // The console notifies its processes one by one, each on a new thread.
  signalDelayMs: 1000,
  // On Windows, SIGHUP always means that the console is closing, and that a few seconds are left.
  reopensOnHangup: () => false,
  isUnix: false,

  // On Windows, Node opens none of these descriptors for itself.
  findInherited: () => LOW_DESCRIPTORS.filter((fd) => attempt(() => fstatSync(fd))),
  findCommandFile,
  shellCommand,
  quoteWord: (word) => (/^[\w@+:./\\-]+$/.test(word) ? word : `"${word.replaceAll('"', '""')}"`),
  isShellWord: (word) => SHELL_BUILTINS.split(' ').includes(word.toLowerCase()),
  settingExample: 'set NAME=VALUE&& COMMAND',

  start,
  // The console is the only sender of signals and notifies every process, so nothing is relayed.
  createRelay: () => ({
    killOnOurDeath: () => undefined,
    pass: async () => undefined,
    cancel: () => undefined,
    dismiss: async () => undefined,
  }),
  trackTree,
  startSignalProofShell(script, stdin, env) {
    const { command, args, isVerbatim } = shellCommand(script);
    const options = { env, stdio: [stdin, 1, 2], windowsVerbatimArguments: isVerbatim };
    // Detached from the console, each program that the shell starts would open a window.
    const child = ignoringCtrlC(() => spawn(command, args, options));
    return Object.assign(child, { killWithDescendants: () => killWithDescendants(child) });
  },
  startSignalProofFilter: (path, args) =>
    spawn(path, args, { detached: true, windowsHide: true, env: {} }),

  dieBy: (signal) => (signal === 'SIGPIPE' ? BROKEN_PIPE_STATUS : STATUS_CONTROL_C_EXIT),
  exitAtOnce(status) {
    spareBackgroundProcesses();
    const calls = kernel32();
    calls?.TerminateProcess(calls.GetCurrentProcess(), status);
  },
  terminate: () => process.kill(process.pid),
};

/** /d keeps the registry's AutoRun out, and with /s only the outer quotes are taken off. */
function shellCommand(script: string): CommandLine {
  const command = process.env.ComSpec || 'cmd.exe';
  // As in Node and npm, any other shell is taken to be one of Unix's kind.
  if (!/(^|[\\/])cmd(\.exe)?$/i.test(command)) return { command, args: ['-c', script] };
  return { command, args: ['/d', '/s', '/c', `"${script}"`], isVerbatim: true };
}

/** A process that `act` starts inherits the setting, and ignores Ctrl-C for its whole life. */
function ignoringCtrlC<Result>(act: () => Result): Result {
  kernel32()?.SetConsoleCtrlHandler(null, 1);
  try {
    return act();
  } finally {
    kernel32()?.SetConsoleCtrlHandler(null, 0);
  }
}
