// `--pty` gives the command pseudo-terminals, so that it behaves as it does on a screen. There are
// two ways to connect them to the real terminal, and both implement `TerminalLink`.
//
// In `full/`, the command gets a terminal session of its own, and we relay every key to it. In
// `output.ts`, only its stdout and stderr are new terminals, and it reads the real keyboard itself.
//
// For example, `run --pty --to log -- bash` at a terminal chooses `full`, so the log has the
// prompts and the typed text. With `| less` after it, less needs the keyboard, so `output` is
// chosen.
import { filterRow, isFilter } from '../../filters/table';
import { sampleLabel } from '../../formats/labels/label-text';
import { isRecordFormat, labelsOf } from '../../pipeline/plan/spec';
import type { OutputPlan, Plan, Stage } from '../../pipeline/plan/spec';
import type { Source } from '../../sources/source';
import { areSameFile, descriptorKind } from '../../system/files/descriptors';
import { libc } from '../../system/libc';
import { inheritedDescriptors } from '../../system/processes/processes';
import {
  DEFAULT_TERMINAL_SIZE,
  isInForeground,
  terminalSize,
} from '../../system/terminals/terminals';
import type { TerminalSize } from '../../system/terminals/terminals';
import { textWidth } from '../../terminal/width';
import { withoutEscapes } from '../../terminal/parser';
import { RealTerminal } from './full/real-terminal';
import { TerminalSession } from './full/session';
import type { TerminalLink } from './link';
import { linkOutputTerminals } from './output';
import { TerminalSource } from './terminal-source';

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
      if (!isFull) return linkOutputTerminals(sources, updateSize);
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

/**
 * Merges stderr into stdout unless some output treats them differently. Two terminals would lose
 * the order between the streams, and a program may erase on one what it drew on the other.
 */
export function forOneTerminal(plan: Plan): Plan {
  // Text on stderr would break an archive on stdout.
  if (plan.decompress || plan.outputs.some((output) => tellsApart(output, plan))) return plan;
  const streams = ['stdout'] as const;
  return { ...plan, streams, outputs: plan.outputs.map((output) => ({ ...output, streams })) };
}

function tellsApart(output: OutputPlan, plan: Plan): boolean {
  const { target, streams } = output;
  return (
    (target.kind === 'console' && !areSameFile(1, 2)) ||
    streams.length < plan.streams.length ||
    labelsOf(output.stages).some(({ kind }) => kind === 'tag') ||
    output.stages.some(isRecordFormat)
  );
}

const TAB_STOP = 8;

/**
 * Gives the command's terminals the size that was asked for, or else the real terminal's less the
 * width of the console's labels. Returns whether that changed their size.
 */
function updateWindowSize(sources: readonly TerminalSource[], plan: Plan): boolean {
  const size = plan.screenSize ?? sizeBesideLabels(plan);
  const { columns, rows } = sources[0]!.screenSize();
  if (size.columns === columns && size.rows === rows) return false;
  // The first goes last, since resizing a controlling terminal sends the command SIGWINCH.
  for (const source of sources.toReversed()) source.resize(size);
  return true;
}

function sizeBesideLabels({ outputs }: Plan): TerminalSize {
  const real = terminalSize(1) ?? terminalSize(2) ?? terminalSize(0);
  if (!real) return DEFAULT_TERMINAL_SIZE;
  const screen = outputs.find(({ target }) => target.kind === 'console');
  const labels = labelsOf(screen?.stages ?? []);
  const labelWidth = labels.length > 0 ? displayWidth(sampleLabel(labels)) : 0;
  return { columns: Math.max(real.columns - labelWidth, 1), rows: real.rows };
}

function displayWidth(label: string): number {
  const [first = 0, ...afterTabs] = withoutEscapes(label).split('\t').map(textWidth);
  return afterTabs.reduce((width, more) => width + TAB_STOP - (width % TAB_STOP) + more, first);
}
