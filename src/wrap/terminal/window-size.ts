import { sampleLabel } from '../../formats/labels/label-text';
import { labelsOf } from '../../pipeline/plan/spec';
import type { Plan } from '../../pipeline/plan/spec';
import { DEFAULT_TERMINAL_SIZE, terminalSize } from '../../system/terminals/terminals';
import type { TerminalSize } from '../../system/terminals/terminals';
import { textWidth } from '../../terminal/width';
import { withoutEscapes } from '../../terminal/without-escapes';
import type { TerminalSource } from './terminal-source';

const TAB_STOP = 8;

/**
 * Gives the command's terminals the size that was asked for, or else the real terminal's less the
 * width of the console's labels. Returns whether that changed their size.
 */
export function updateWindowSize(sources: readonly TerminalSource[], plan: Plan): boolean {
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
