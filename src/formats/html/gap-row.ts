import { escapeHtml } from './escape';

/** The row for lines that a short view omits. It stands between two blocks, and has no number. */
export function gapRow(line: Buffer): string {
  return `<p class="gap">${escapeHtml(line.toString().trimEnd())}</p>`;
}

/** Follows a block that omitted lines cut short, so that the browser does not guess its height. */
export const OMISSION = '<hr hidden>';

export const GAP_RULES = `
section:has(+hr){content-visibility:visible}
.gap{margin:6px 0;padding:4px 1ch 4px var(--gutter);border-block:1px dashed var(--rule);background:var(--bar);color:var(--faint)}`;
