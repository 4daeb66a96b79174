import { readFileSync } from 'node:fs';
import { eventually, until } from './sandbox';
import { openTerminal } from './terminal';
import { SYSTEM_PYTHON } from './tools';

export const FULL = 'streamtool run --pty=full --to log --';

/** Follow it with the names of the signals to report. */
export const COUNT_SIGNALS = `${SYSTEM_PYTHON} $FIXTURES/count-signals.py`;

/** The letter that `ps` shows, such as T for stopped, or nothing once the process has ended. */
export function stateOf(pid) {
  try {
    return /\) ([^Z])/.exec(readFileSync(`/proc/${Number(pid)}/stat`, 'utf8'))?.[1];
  } catch {
    return undefined;
  }
}

/** A terminal whose shell is dash, which unlike bash never repairs the modes that a job leaves. */
export async function openPlainTerminal(sandbox) {
  const terminal = await openTerminal(sandbox, { shell: 'dash -i' });
  const found = terminal.modes();
  let runs = 0;
  return Object.assign(terminal, {
    isTaken: () => until(() => terminal.modes() !== found),
    isAsFound: () => eventually(() => expect(terminal.modes()).toBe(found), 5000),
    /** Replaces the usual one, which needs a line editor. */
    async run(command) {
      sandbox.write('.command', command);
      const mark = `run ${++runs}`;
      terminal.enter(`clear; . ./.command; echo "status $?"; echo ${mark}`);
      const ending = new RegExp(`\\n${mark}\\nready\\$$`);
      await terminal.shows(ending);
      return terminal.screen().replace(ending, '');
    },
    /** Waits for the prompt, and returns the status of the last job. */
    async status() {
      await terminal.shows(/ready\$$/);
      terminal.enter('echo "status $?"');
      await terminal.shows(/status \d+\n(.*\n)*ready\$$/);
      return Number([...terminal.screen().matchAll(/status (\d+)/g)].at(-1)[1]);
    },
  });
}

/**
 * Waits until streamtool's job is in the terminal's foreground and asleep. A full session must also
 * have turned the terminal's signal keys off, which a shell's line editor never does.
 */
export function untilJobHasKeys(sandbox, terminal, run = FULL) {
  const isInForeground = ({ pid }) => {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const [state, , group, , , foreground] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return state === 'S' && group === foreground;
  };
  const sendsSignals = () => parseInt(terminal.modes().split(':')[3], 16) & 1;
  return until(() => {
    const ours = sandbox.processes().filter(({ command }) => command.includes('streamtool\0run'));
    return ours.some(isInForeground) && !(run === FULL && sendsSignals());
  });
}
