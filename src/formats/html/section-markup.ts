// The markup and CSS of a section that folds. Its parts, in order, are:
//
//   <div class="fold" id="S1">
//     <section>            the title, which is an ordinary line
//     <details open>       an empty toggle, for a section that starts open
//     <details>            the usual toggle, and the lines
//     <p class="fold-end"> the duration, and whether the section starts open
//
// The lines are in a closed <details>, which the browser opens for a link or a search. Whether a
// section should start open is known only after that tag has been written, so CSS then shows the
// lines for as long as the empty toggle is open. The toggles share a name, so that opening the usual
// one closes the other. Only one is shown at a time, and it lies over the title.
import { formatCount, formatSeconds } from './number-text';

export function sectionHead(id: string): string {
  return `<div class="fold" id="${id}">`;
}

/** Returns what comes between the title, which is line `titleLine`, and the section's lines. */
export function sectionBody(id: string, titleLine: number): string {
  const summary = `<summary aria-labelledby="L${titleLine}"></summary>`;
  return `<details name="${id}" class="preset" open>${summary}</details><details name="${id}">${summary}`;
}

export function sectionEnd(seconds: number | undefined, marks: number, isOpen: boolean): string {
  const count = marks > 0 ? `<b data-text="${formatCount(marks)} marked"></b>` : '';
  const duration =
    seconds === undefined ? '' : `<time data-text="${formatSeconds(seconds)}"></time>`;
  return `</details><p class="fold-end${isOpen ? ' is-open' : ''}">${count}${duration}</p></div>`;
}

/** Follows a line that only ended a section. That line keeps its number and anchor, but no room. */
export const HIDE_LINE = '<hr hidden>';

/** Opens sections whose end has already been written. */
export function openingStyle(ids: readonly string[]): string {
  return `<style>${startOpenRules(`:is(${ids.map((id) => `#${id}`).join()})`)}</style>`;
}

/** A browser without `::details-content` starts with every section closed. */
function startOpenRules(fold: string): string {
  return `@supports selector(::details-content){
${fold}>.preset[open]+details::details-content{content-visibility:visible}
${fold}:has(>.preset[open])>section{--turn:45deg}
${fold}>.preset:not(:has(+[open])){display:block}
${fold}>.preset+:not([open])>summary:not(:focus){display:none}}`;
}

// A section with no end is still being written, or was cut short, so it is open.
export const SECTION_RULES = `
.fold{position:relative;isolation:isolate;display:grid;grid-template-columns:minmax(0,1fr) auto;--indent:0ch}
.fold .fold{--indent:2ch}.fold .fold .fold{--indent:4ch}.fold .fold .fold .fold{--indent:6ch}
.fold>section{grid-area:1/1;z-index:1;padding:3px 0;pointer-events:none;--turn:-45deg}
.fold>section a{pointer-events:auto;font-weight:400}
.fold>section>div>div{font-weight:600}
.fold>section>div>div::before{content:"";display:inline-block;width:5px;height:5px;margin:0 calc(2ch - 8px) 2px calc(var(--indent) + 1px);border:solid var(--faint);border-width:0 2px 2px 0;transform:rotate(var(--turn))}
.fold:has(>[open]:not(.preset))>section{--turn:45deg}
.fold>details{grid-area:2/1/3/3}
.fold>details>summary{position:absolute;grid-area:1/1/2/3;inset:0;display:block;cursor:pointer;background:var(--bar);box-shadow:0 -1px var(--rule),inset 0 -1px var(--rule);outline-offset:-2px}
.fold>details>summary:hover{background:color-mix(in srgb,var(--bar),var(--rule))}
.fold::after{content:"";position:absolute;inset:auto 0 0;border-top:1px solid var(--rule)}
.preset{display:none}
.fold-end{grid-area:1/2;z-index:1;display:flex;gap:12px;margin:0;padding:3px 16px 3px 0;font-family:system-ui,sans-serif;font-size:12px;font-variant-numeric:tabular-nums;color:var(--faint);pointer-events:none}
.fold-end>::before{content:attr(data-text)}
.fold-end>time{min-width:2.5em;text-align:right}
.fold-end>b{font-weight:600;color:var(--marked)}
main section>div>div:has(+hr){height:0;padding-block:0;overflow:hidden}
${startOpenRules('.fold:is(:has(>.is-open),:not(:has(>.fold-end)))')}
@media print{.fold>details::details-content{content-visibility:visible}}`;
