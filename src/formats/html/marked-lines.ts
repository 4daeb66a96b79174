// The highlight of marked lines, the links to them, their list, and the quote of a failure's cause.
import { withoutEscapes } from '../../terminal/parser';
import type { Outcome } from '../run-record';
import { DARK, LIGHT, themed } from './colors';
import type { Rank } from './default-marks';
import { escapeHtml, formatCount } from './text';

const MAX_LISTED = 100;
const MAX_QUOTED = 5;
const MAX_LISTED_CHARACTERS = 300;
/** This leaves room for the escape sequences among those characters. */
const MAX_READ_BYTES = 16 * 1024;

/**
 * The header is written first, so CSS hides these links unless the page turns out to have marks.
 * Of the first two it shows one: the second, if a verdict came after some other marked line.
 */
export function markLinks(areErrors: boolean): string {
  const noun = areErrors ? 'error' : 'marked';
  const link = (id: string, text: string): string =>
    `<a class="to-marks" href="#${id}">${text}</a>`;
  const all = link('marks', areErrors ? 'All errors' : 'All marked');
  return link('first-mark', `First ${noun}`) + link('first-verdict', `First ${noun}`) + all;
}

export class MarkedLines {
  private count = 0;
  private readonly items: Record<Rank, string[]> = { timeout: [], verdict: [], other: [] };
  private hasVerdict = false;

  /** Lists a line. Returns the markup that must follow it, by which CSS finds and highlights it. */
  add(number: number, rank: Rank, line: Buffer): string {
    const items = this.items[rank];
    if (items.length < MAX_LISTED) {
      const text = escapeHtml(excerptOf(line));
      items.push(`<li><a href="#L${number}"><b>${number}</b> <span>${text}</span></a>\n`);
    }
    const isFirstVerdict = rank !== 'other' && !this.hasVerdict;
    this.hasVerdict ||= isFirstVerdict;
    if (++this.count === 1) return '<mark id="first-mark"></mark>';
    return isFirstVerdict ? '<mark id="first-verdict"></mark>' : '<mark></mark>';
  }

  /** Verdicts come first, so that no number of logged errors can crowd them out. */
  list(): string {
    const { count } = this;
    if (count === 0) return '';
    const { timeout, verdict, other } = this.items;
    const title = `${formatCount(count)} marked line${count === 1 ? '' : 's'}`;
    const more = formatCount(count - MAX_LISTED);
    const rest = count > MAX_LISTED ? `<p>and ${more} more, highlighted in the log</p>` : '';
    const list = listOf([...verdict, ...timeout, ...other], MAX_LISTED);
    return `<nav id="marks"><h2>${title}</h2>${list}${rest}</nav>\n`;
  }

  /** Quotes the first lines of the highest rank, which CSS moves above the log. */
  cause({ reason }: Outcome): string {
    const { timeout, verdict, other } = this.items;
    // Unless this run timed out, a report is that of another streamtool, inside the command.
    const ranked = reason === undefined ? [verdict, timeout, other] : [timeout, verdict, other];
    const items = ranked.find(({ length }) => length > 0);
    return items ? `<nav id="cause" aria-label="Cause">${listOf(items, MAX_QUOTED)}</nav>\n` : '';
  }
}

function listOf(items: readonly string[], limit: number): string {
  return `<ol translate="no">\n${items.slice(0, limit).join('')}</ol>`;
}

function excerptOf(line: Buffer): string {
  const text = withoutEscapes(line.toString('utf8', 0, MAX_READ_BYTES));
  const characters = [...text.trim().replaceAll('\t', ' ')];
  const isCut = characters.length > MAX_LISTED_CHARACTERS || line.length > MAX_READ_BYTES;
  return characters.slice(0, MAX_LISTED_CHARACTERS).join('') + (isCut ? '…' : '');
}

export const MARK_RULES = `
.to-marks{display:none;white-space:nowrap}
body:has(>#marks) [href="#marks"],body:has(#first-verdict) [href="#first-verdict"],body:has(#first-mark):not(:has(#first-verdict)) [href="#first-mark"]{display:block}
header [href^="#first"]{font-weight:600;color:var(--marked)}
body{--marked:${themed(LIGHT.named[1]!, DARK.named[1]!)}}
main mark{display:block}
section>div>div:not(:target):has(+mark){background:color-mix(in srgb,var(--marked) 11%,transparent);box-shadow:inset 3px 0 var(--marked)}
main section>div>div:has(+mark:target){background:var(--target)}
#marks{padding:12px 0;border-top:1px solid var(--rule)}
#marks h2,#marks p{margin:0;padding:4px 16px;font:600 13px/18px system-ui,sans-serif}
#marks p{font-weight:400;color:var(--faint)}
#cause{order:-1;max-height:35vh;overflow:auto;border-bottom:1px solid var(--rule);background:color-mix(in srgb,var(--marked) 6%,transparent)}
nav ol{display:grid;grid-template-columns:auto minmax(0,1fr);margin:4px 0;padding:0;list-style:none}
nav li,nav a{display:grid;grid-column:1/3;grid-template-columns:subgrid}
nav a{gap:2ch;padding:3px 16px;color:inherit;text-decoration:none;overflow-wrap:anywhere}
nav a:hover{background:var(--bar)}
nav b{font-weight:400;text-align:right;color:var(--marked);text-decoration:underline;text-underline-offset:2px}`;

/** Errors that a run survived are no cause for alarm, so they turn grey and lose their links. */
export const SURVIVED_ERROR_RULES = `
body:has(>.ok){--marked:var(--faint)}
body:has(>.ok) .to-marks{display:none!important}`;
