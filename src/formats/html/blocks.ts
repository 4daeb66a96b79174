// Lines are written in blocks, which are <section> elements that the reader does not see. A browser
// lays out only the blocks that are near the screen, so a long log opens quickly.
import { escapeHtml } from './text';

export const BLOCK_LINES = 500;

/** The height of a row, in pixels. */
export const ROW_HEIGHT = 18;

/** A block that is cut short states its length, rounded to a multiple of this many lines. */
const LENGTH_STEP = 25;

export const BLOCK_END = '</div></section>';

/** CSS containment isolates a block's counter of lines, so each block sets its own. */
export function blockStart(linesBefore: number): string {
  const digits = digitsClass(linesBefore + BLOCK_LINES);
  return `<section class="${digits}"><div style="counter-reset:line ${linesBefore}">`;
}

/** Ends a block that may not be full, with a hint from which the browser guesses its height. */
export function shortBlockEnd(lines: number): string {
  const steps = Math.round(lines / LENGTH_STEP);
  return steps < 2 ? BLOCK_END : `</div><i class="rows${steps}"></i></section>`;
}

/** On a child of <main>, this class makes the gutter wide enough for the number. */
export function digitsClass(line: number): string {
  return `d${String(line).length}`;
}

export const SHORT_BLOCK_RULES = `
:is(main,details)>section:has(+.fold){content-visibility:visible}
${Array.from({ length: BLOCK_LINES / LENGTH_STEP - 1 }, (_, index) => index + 2)
  .map((steps) => `section:has(>.rows${steps}){--height:${steps * LENGTH_STEP * ROW_HEIGHT}px}`)
  .join('')}
:is(main,details)>section:has(>i[class]){content-visibility:auto;contain-intrinsic-height:auto var(--height)}`;

/** The row for lines that a short view omits. It stands between two blocks, and has no number. */
export function gapRow(line: Buffer): string {
  return `<p class="gap">${escapeHtml(line.toString().trimEnd())}</p>`;
}

/** Follows a block that omitted lines cut short, so that the browser does not guess its height. */
export const OMISSION = '<hr hidden>';

export const GAP_RULES = `
section:has(+hr){content-visibility:visible}
.gap{margin:6px 0;padding:4px 1ch 4px var(--gutter);border-block:1px dashed var(--rule);background:var(--bar);color:var(--faint)}`;
