// The markup and CSS around the lines. No end tag is required, so an unfinished page still shows.
import { basename } from 'node:path';
import type { CiSystem } from '../../ci/markers';
import type { FormatContext } from '../format';
import type { Label } from '../labels/label-text';
import { BLOCK_LINES, ROW_HEIGHT } from './blocks';
import { DARK, hex, LIGHT, themed } from './colors';
import type { Gutter } from './gutter';
import { markLinks, SURVIVED_ERROR_RULES } from './marked-lines';
import { commandMarkup, OUTCOME_RULES, outcomeMarkup, startMarkup, UNFINISHED } from './outcome';
import { escapeHtml, formatCount } from './text';

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

/** The planner fills these in, from the rest of the output and from the environment. */
export interface PageSettings {
  /** The labels that are shown in the gutter, to the left of each line. */
  readonly labels?: readonly Label[];
  /** The path of the page's file. Its last part is the title. */
  readonly path?: string | undefined;
  /** The patterns of `--mark`. If there are none, the page marks the usual errors. */
  readonly marks?: readonly RegExp[];
  /** The CI systems whose markers become sections. */
  readonly systems?: readonly CiSystem[];
  /** Whether the numbers also count lines that are not on the page, as those of stderr may be. */
  readonly sharesNumbers?: boolean;
}

export function pageStart(
  { path, marks = [] }: PageSettings,
  { run, mask }: FormatContext,
  gutter: Gutter,
  otherRules: string,
): string {
  const name = escapeHtml(path === undefined ? 'Log' : basename(mask(path)));
  const areErrors = marks.length === 0;
  const runRules = OUTCOME_RULES + (areErrors ? SURVIVED_ERROR_RULES : '');
  const aboutRun = run.command ? commandMarkup(run.command, mask) + startMarkup(run.start) : '';
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta http-equiv="X-DNS-Prefetch-Control" content="off">
<meta name="referrer" content="no-referrer">
<meta name="viewport" content="width=device-width,initial-scale=1">
<title>${name}</title>
<style>${FRAME_RULES}${run.command ? runRules : ''}${LINE_RULES}${gutterRules(gutter)}${otherRules}
</style>
${run.command ? UNFINISHED : ''}<header><h1>${name}</h1>${markLinks(areErrors)}<a href="#top">Top</a><a href="#end">End</a></header>
${aboutRun}<i id="end"></i><main translate="no">`;
}

export function pageEnd({ run, mask }: FormatContext, lines: number, afterLines: string): string {
  const count = `${formatCount(lines)} line${lines === 1 ? '' : 's'}`;
  const outcome = run.command ? outcomeMarkup(run.outcome, mask) : '';
  return `</main>\n${afterLines}${outcome}<footer>${count}</footer>\n</html>\n`;
}

// The body is a column whose parts CSS can reorder. So the target of the End link is written before
// the lines, and an unfinished page has it too.
const FRAME_RULES = `
:root{color-scheme:light dark;${variables(LIGHT.page, LIGHT.text, '#f5f6f8', '#dde0e5', '#676e7a', '#fff3c4')}}
@media (prefers-color-scheme:dark){:root{${variables(DARK.page, DARK.text, '#1b1f26', '#303640', '#8a92a0', '#383218')}}}
html{background:var(--page);color:var(--text);scroll-padding-top:30vh;-webkit-text-size-adjust:100%}
#end{order:1}
body{display:flex;flex-direction:column;margin:0;font:13px/${ROW_HEIGHT}px ui-monospace,"SF Mono",Menlo,"Cascadia Mono",Consolas,"DejaVu Sans Mono",monospace;font-variant-ligatures:none}
header,footer,main:last-child::after{padding:10px 16px;font-family:system-ui,sans-serif;color:var(--faint);-webkit-user-select:none;user-select:none}
header{order:-2;position:sticky;top:0;z-index:1;display:flex;gap:16px;background:var(--bar);border-bottom:1px solid var(--rule)}
h1{flex:1;margin:0;font-size:inherit;color:var(--text);overflow:hidden;white-space:nowrap;text-overflow:ellipsis}
header a{color:${themed(LIGHT.named[4]!, DARK.named[4]!)};text-decoration:none}
main{padding:8px 0;background:linear-gradient(var(--bar) 0 0) 0 0/calc(var(--gutter) - 1ch) 100% no-repeat}
main:empty{background:none}
main>.fold:first-child{margin-top:-8px}
footer,main:last-child::after{display:block;border-top:1px solid var(--rule);background:var(--page)}
main:last-child::after{content:"Unfinished: the log is still being written, or was cut short.";margin:8px 0 -8px}
@media (max-width:640px){body{font-size:12px}}
@media print{header{position:static}header a{display:none!important}main span{print-color-adjust:exact}}`;

// A block that is not laid out is taken to have one row for each line. The End key can stop short
// if a block proves to have another height as the scroll ends, so the last ones are always laid out.
// While the page loads they are fewer, since each block is among the last in its turn.
//
// A linked line has to keep its place on Reload. So its block and the one above are laid out too,
// and the browser must not hold the view on what moves down as more lines load.
const LINE_RULES = `
section:not(:first-child,:last-child){content-visibility:auto;contain-intrinsic-height:auto ${BLOCK_LINES * ROW_HEIGHT}px}
main>:nth-last-child(-n+2),main>:nth-last-child(-n+2)>details>:nth-last-child(-n+2),main:not(:last-child)>:nth-last-child(-n+6){content-visibility:visible!important}
section:has(>div>:target),section:has(+* :target){content-visibility:visible!important}
#end,main::after,.fold-end,.fold::after,summary{overflow-anchor:none}
section>div>div{display:flow-root;padding:0 1ch 0 var(--gutter);white-space:pre-wrap;overflow-wrap:anywhere}
section>div>div:hover{background:var(--bar)}
section>div>div:target{background:var(--target);box-shadow:inset 3px 0 #d4a017}
main span[style]{padding:1px 0 2px}
main a{color:inherit}
main a[rel]{text-underline-offset:2px}
main a:not([rel]){float:left;box-sizing:border-box;min-width:var(--gutter);max-width:50vw;min-height:${ROW_HEIGHT}px;margin-left:calc(-1*var(--gutter));padding:0 1ch 0 0;text-align:right;white-space:break-spaces;color:var(--faint);text-decoration:none;-webkit-user-select:none;user-select:none}
main a:not([rel]):hover,main :target>a:not([rel]){color:var(--text)}`;

function variables(page: number, text: number, ...others: string[]): string {
  const values = [hex(page), hex(text), ...others];
  const names = ['page', 'text', 'bar', 'rule', 'faint', 'target'];
  return names.map((name, index) => `--${name}:${values[index]}`).join(';');
}

/** Beside a label wider than this, a phone has too little room for the text. */
const MAX_LABEL_ON_PHONES = 7;

function gutterRules({ isCounted, labelWidth }: Gutter): string {
  // How many digits the numbers need is known only at the end, so each block says its own.
  const widths = [4, 5, 6, 7, 8].map((digits) => `main:has(>.d${digits}){--digits:${digits}ch}`);
  const gap = labelWidth > 0 ? 2 : 1;
  const counter = `
main{--digits:3ch}${widths.join('')}
main a:not([rel])::before{counter-increment:line;content:counter(line);margin-right:${gap}ch}`;
  const labelsAbove = `
@media (max-width:640px){main{--gutter:1ch}section>div>div{position:relative;padding-top:${ROW_HEIGHT - 2}px}main a:not([rel]){position:absolute;top:1px;left:7px;max-width:95vw;margin:0;padding:0;font-size:10px;text-align:left;white-space:pre;overflow:hidden}}`;
  const numberWidth = isCounted ? `var(--digits) + ${gap + 2}ch` : '2ch';
  return `${isCounted ? counter : ''}
main{--gutter:min(${numberWidth} + ${labelWidth}ch,50vw)}${labelWidth > MAX_LABEL_ON_PHONES ? labelsAbove : ''}`;
}
