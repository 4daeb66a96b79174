import { spawn } from 'node:child_process' with { load: 'late' };
import { attempt } from '../../errors';
import { hasControllingTerminal } from '../../terminals/terminals';
import type { SignalProofShell } from '../process-rules';
import { readProcessTable, withDescendants } from './process-table' with { load: 'late' };

/** `$SHELL` is ignored, so that a script means the same for every user. */
export const SHELL = '/bin/sh';

/**
 * Set to our process ID for the shell of a `--pipe` output, so that a timeout spares its orphans.
 */
export const HELPER_VARIABLE = 'STREAMTOOL_HELPER_OF';

export function quoteWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

const SHELL_BUILTINS =
  '! . : { alias case cd command declare eval exec exit export for if read set source time trap type ulimit umask unset until wait while';

export function isShellWord(word: string): boolean {
  return SHELL_BUILTINS.split(' ').includes(word);
}

/**
 * Without a terminal, the shell gets its own session. At a terminal it stays in ours, since it may
 * ask for a password, and ignores the terminal's signals instead.
 */
export function startSignalProofShell(script: string, stdin: number | 'pipe'): SignalProofShell {
  const detached = !hasControllingTerminal();
  const args = ['-c', detached ? script : `trap '' INT QUIT HUP; ${script}`];
  const env = { ...process.env, [HELPER_VARIABLE]: String(process.pid) };
  const child = spawn(SHELL, args, { detached, env, stdio: [stdin, 1, 2] });
  return Object.assign(child, {
    killWithDescendants: () => void (child.pid && killWithDescendants(child.pid, detached)),
  });
}

function killWithDescendants(pid: number, leadsGroup: boolean): void {
  const family = withDescendants(readProcessTable(), [pid]);
  for (const target of [leadsGroup ? -pid : pid, ...family.map((member) => member.pid)]) {
    attempt(() => process.kill(target, 'SIGKILL'));
  }
}
