// `--pty` gives the command pseudo-terminals, so that it behaves as it does on a screen. There are
// two ways to connect them to the real terminal, and both implement `TerminalLink`.
//
// In `full/`, the command gets a terminal session of its own, and we relay every key to it. In
// `output/`, only its stdout and stderr are new terminals, and it reads the real keyboard itself.
//
// For example, `run --pty --to log -- bash` at a terminal chooses `full`, so the log has the
// prompts and the typed text. With `| less` after it, less needs the keyboard, so `output` is
// chosen.
import { filterRow, isFilter } from '../../filters/table';
import { isRecordFormat } from '../../pipeline/plan/spec';
import type { OutputPlan, Plan, Stage } from '../../pipeline/plan/spec';
import type { Source } from '../../sources/source';
import { descriptorKind } from '../../system/files/descriptors';
import { libc } from '../../system/libc';
import { inheritedDescriptors } from '../../system/processes/inherited';
import { isInForeground } from '../../system/terminals/terminals';
import { RealTerminal } from './full/real-terminal';
import { TerminalSession } from './full/session';
import { linkOutputTerminals } from './output/output-terminals';
import type { TerminalLink } from './terminal-link';
import { TerminalSource } from './terminal-source';
import { updateWindowSize } from './window-size';

export type PtyMode = 'full' | 'output' | 'auto';

export interface TerminalChoice {
  /** Whether a person can type to any program that the command starts, such as a pager. */
  readonly hasKeyboard: boolean;
  /** Call it before the command starts, with the sources of the command's streams. */
  link(sources: readonly Source[], plan: Plan): TerminalLink;
}

/** Chooses between `full` and `output`. It may lock the real terminal, but changes no modes. */
export function chooseTerminals(mode: PtyMode, { outputs }: Plan): TerminalChoice {
  const screen = outputs.find(({ target }) => target.kind === 'console');
  const isShown =
    screen !== undefined && showsTextAtOnce(screen) && descriptorKind(1) === 'terminal';
  const mayBeFull = mode === 'full' || (mode === 'auto' && isShown && [0, 1].every(isInForeground));
  const real = mayBeFull && libc() ? RealTerminal.open() : undefined;
  const isFull = mode === 'full' || real !== undefined;
  const realTerminalAnswers = isShown && !screen.stages.some(stripsEscapes) && (!isFull || !!real);
  return {
    hasKeyboard: isShown && real !== undefined,
    link(all, plan) {
      const sources = all.filter((source) => source instanceof TerminalSource);
      for (const source of sources) source.answersQueries = !realTerminalAnswers;
      const updateSize = (): boolean => updateWindowSize(sources, plan);
      updateSize();
      if (!isFull) return linkOutputTerminals(sources, plan);
      return new TerminalSession(sources, { real, updateSize, inherited: inheritedDescriptors() });
    },
  };
}

/** Whether a prompt, and each key's echo, would appear on this output straight away. */
function showsTextAtOnce({ stages, streams, buffer, compression, onFailure }: OutputPlan): boolean {
  const isHeld = onFailure || compression || (buffer !== 'none' && buffer !== 'auto');
  return !isHeld && streams.includes('stdout') && stages.every(isInteractive);
}

function isInteractive(stage: Stage): boolean {
  if (isFilter(stage)) return filterRow(stage).showsPrompts;
  return stage.kind !== 'view' && stage.kind !== 'html' && !isRecordFormat(stage);
}

function stripsEscapes(stage: Stage): boolean {
  return stage.kind === 'strip-ansi' && stage.when === 'always';
}
