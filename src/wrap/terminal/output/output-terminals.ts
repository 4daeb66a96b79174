// `--pty=output`: only the command's stdout and stderr are new terminals. Its stdin and /dev/tty
// stay the real terminal, and it stays in our process group.
import type { Plan } from '../../../pipeline/plan/spec';
import { descriptorKind, isAtTerminal } from '../../../system/files/descriptors';
import { isRelaying, readModes, writeModes } from '../../../system/terminals/terminal-modes';
import type { TerminalModes } from '../../../system/terminals/terminal-modes';
import { openOwnTerminal, otherForegroundGroup } from '../../../system/terminals/terminals';
import { Timer } from '../../../system/waiting';
import type { TerminalLink } from '../terminal-link';
import type { TerminalSource } from '../terminal-source';
import { updateWindowSize } from '../window-size';
import { Keyboard } from './keyboard';

const RESIZE_CHECK_INTERVAL_MS = 1000;

export function linkOutputTerminals(sources: readonly TerminalSource[], plan: Plan): TerminalLink {
  const fd = openOwnTerminal();
  const followResize = (): void => {
    // A background job normally gets no SIGWINCH, and some servers shut down when they get one.
    if (fd !== undefined && otherForegroundGroup(fd) !== undefined) return;
    // The first SIGWINCH reached the command before its terminals were resized, so send another.
    if (updateWindowSize(sources, plan)) process.kill(0, 'SIGWINCH');
  };
  if (isAtTerminal()) {
    process.on('SIGWINCH', followResize);
    // We also poll, since SIGWINCH goes only to the foreground job of a controlling terminal.
    new Timer(followResize, { unref: true }).repeat(RESIZE_CHECK_INTERVAL_MS);
  }
  const modesAtStart = modesIfOursAlone(fd);
  const keyboard = fd === undefined ? undefined : new Keyboard(fd, sources);
  return {
    pause: () => keyboard?.pause(),
    resume() {
      keyboard?.resume();
      followResize();
    },
    close(status) {
      keyboard?.pause();
      // A command that was killed could not undo what it did through stdin or /dev/tty.
      const wasKilled = typeof status === 'string';
      if (wasKilled && modesAtStart && modesIfOursAlone(fd)) writeModes(fd!, modesAtStart);
    },
  };
}

/**
 * Returns the modes, unless they may be another program's: a shell's while we are in the
 * background, a pager's if we write to a pipe, or those of another streamtool.
 */
function modesIfOursAlone(fd: number | undefined): TerminalModes | undefined {
  if (fd === undefined || descriptorKind(1) !== 'terminal') return undefined;
  const modes = otherForegroundGroup(fd) === undefined ? readModes(fd) : undefined;
  return modes && !isRelaying(modes) ? modes : undefined;
}
