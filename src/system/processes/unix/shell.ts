import { attempt } from '../../errors';
import { hasControllingTerminal } from '../../terminals/terminals';
import type { ShelteredShell } from '../process-rules';
import { requireChildProcess } from '../programs';

/** `$SHELL` is not asked, so that a script means one thing. */
export const SHELL = '/bin/sh';

/** Set to our process ID for a sheltered shell, so that a timeout spares the orphans of that too. */
export const HELPER_VARIABLE = 'STREAMTOOL_HELPER_OF';

export function quoteWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

const OWN_WORDS =
  '! . : { alias case cd command declare eval exec exit export for if read set source time trap type ulimit umask unset until wait while';

export function isShellWord(word: string): boolean {
  return OWN_WORDS.split(' ').includes(word);
}

/** Away from a terminal it gets a session of its own. At one it stays, since it may ask for a password. */
export function startShelteredShell(script: string, stdin: number | 'pipe'): ShelteredShell {
  const detached = !hasControllingTerminal();
  const args = ['-c', detached ? script : `trap '' INT QUIT HUP; ${script}`];
  const env = { ...process.env, [HELPER_VARIABLE]: String(process.pid) };
  const child = requireChildProcess().spawn(SHELL, args, { detached, env, stdio: [stdin, 1, 2] });
  return Object.assign(child, {
    killWithDescendants: () => void (child.pid && killFamily(child.pid, detached)),
  });
}

function killFamily(pid: number, leadsGroup: boolean): void {
  const tables = require('./process-table') as typeof import('./process-table');
  const family = tables.withDescendants(tables.readProcessTable(), [pid]);
  for (const target of [leadsGroup ? -pid : pid, ...family.map((member) => member.pid)]) {
    attempt(() => process.kill(target, 'SIGKILL'));
  }
}
