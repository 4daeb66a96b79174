import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { eventually } from './sandbox';

/** An interactive shell in a real terminal. */
export async function openTerminal(sandbox, { shell = 'bash --norc', columns = 80 } = {}) {
  const tmux = (...args) =>
    execFileSync('tmux', ['-S', join(sandbox.base, 'tmux'), '-f', '/dev/null', ...args], {
      cwd: sandbox.dir,
      env: { ...sandbox.env, SHELL: '/bin/sh' },
      encoding: 'utf8',
    });
  tmux('new-session', '-d', '-x', String(columns), '-y', '30', `PS1='ready$ ' exec ${shell}`);
  const terminal = {
    press: (...keys) => tmux('send-keys', ...keys),
    type: (text) => tmux('send-keys', '-l', text),
    enter(line) {
      terminal.type(line);
      terminal.press('Enter');
    },
    screen: (...flags) =>
      tmux('capture-pane', '-p', '-J', ...flags)
        .replace(/ +$/gm, '')
        .trimEnd(),
    cursor: () => tmux('display', '-p', '#{cursor_x},#{cursor_y}').trim(),
    shows: (pattern) => eventually(() => expect(terminal.screen()).toMatch(pattern)),
    /** As `stty -g` gives them. */
    modes: () =>
      execFileSync('stty', ['-g', '-F', tmux('display', '-p', '#{pane_tty}').trim()]).toString(),
    hangUp: () => tmux('kill-server'),
    resize: (width, height) => tmux('resize-window', '-x', String(width), '-y', String(height)),
    /** Runs a command on a clear screen, and returns what it leaves there. */
    async run(command, ...flags) {
      sandbox.write('.command', command);
      terminal.enter('clear; . ./.command; echo "status $?"');
      await terminal.shows(/status \d+\nready\$$/);
      const screen = terminal.screen(...flags).replace(/\nready\$$/, '');
      terminal.press('C-l');
      await terminal.shows(/^ready\$$/);
      return screen;
    },
  };
  await terminal.shows(/\S/);
  return terminal;
}
