// `--pty=output`: only the command's stdout and stderr are new terminals. Its stdin and /dev/tty
// stay the real terminal, and it stays in our process group.
import type { Plan } from '../../../pipeline/plan/plan';
import { descriptorKind, isAtTerminal } from '../../../system/files/descriptors';
import { isRelaying, readModes, writeModes } from '../../../system/terminals/terminal-modes';
import type { Modes } from '../../../system/terminals/terminal-modes';
import { openOwnTerminal, otherForegroundGroup } from '../../../system/terminals/terminals';
import type { TerminalLink } from '../terminal-link';
import type { TerminalSource } from '../terminal-source';
import { updateWindowSize } from '../window-size';
import { Keyboard } from './keyboard';

const RESIZE_CHECK_INTERVAL = 1000;

export function linkOutputTerminals(sources: readonly TerminalSource[], plan: Plan): TerminalLink {
  const fd = openOwnTerminal();
  const followResize = (): void => {
    // A bare background job is told of no resize, and some servers stop on SIGWINCH.
    if (fd !== undefined && otherForegroundGroup(fd) !== undefined) return;
    // The command had the real terminal's SIGWINCH before its own terminals had the new size.
    if (updateWindowSize(sources, plan)) process.kill(0, 'SIGWINCH');
  };
  if (isAtTerminal()) {
    process.on('SIGWINCH', followResize);
    // SIGWINCH goes only to the foreground job of a controlling terminal.
    setInterval(followResize, RESIZE_CHECK_INTERVAL).unref();
  }
  const modesAtStart = modesIfOursAlone(fd);
  const keyboard = fd === undefined ? undefined : new Keyboard(fd, sources);
  return {
    pause: () => keyboard?.pause(),
    resume() {
      keyboard?.resume();
      followResize();
    },
    close(ending) {
      keyboard?.pause();
      // A command that was killed could not undo what it did through stdin or /dev/tty.
      const wasKilled = typeof ending === 'string';
      if (wasKilled && modesAtStart && modesIfOursAlone(fd)) writeModes(fd!, modesAtStart);
    },
  };
}

/**
 * The modes may be a shell's while we are in the background, a pager's if we write to a pipe, or
 * those of another streamtool.
 */
function modesIfOursAlone(fd: number | undefined): Modes | undefined {
  if (fd === undefined || descriptorKind(1) !== 'terminal') return undefined;
  const modes = otherForegroundGroup(fd) === undefined ? readModes(fd) : undefined;
  return modes && !isRelaying(modes) ? modes : undefined;
}
