// Which lines are marked by default, their highlight, and the list of them at the end of the page.
import type { LineRange } from '../../text/line-ranges';
import { ANY_BYTE } from '../../kernels/search/literals';
import type { Literal } from '../../kernels/search/literals';
import { withoutEscapes } from '../../terminal/parser';
import { DARK, LIGHT, themed } from './colors';
import { escapeHtml, formatCount } from './text';

const MAX_LISTED = 100;
const MAX_LISTED_CHARACTERS = 300;
/** This leaves room for the escape sequences among those characters. */
const MAX_READ_BYTES = 16 * 1024;

/** The header is written first, so CSS hides these links unless the page turns out to have marks. */
export function markLinks(areErrors: boolean): string {
  const [first, all] = areErrors ? ['First error', 'All errors'] : ['First marked', 'All marked'];
  return `<a class="to-marks" href="#first-mark">${first}</a><a class="to-marks" href="#marks">${all}</a>`;
}

export class MarkedLines {
  count = 0;
  private items = '';

  /**
   * Lists the line that is in `range` of `bytes`. Returns the markup that must follow the line, by
   * which CSS finds and highlights it.
   */
  add(number: number, bytes: Buffer, range: LineRange): string {
    if (++this.count <= MAX_LISTED) {
      const text = escapeHtml(excerptOf(bytes.subarray(...range)));
      this.items += `<li><a href="#L${number}"><b>${number}</b> <span>${text}</span></a>\n`;
    }
    return this.count === 1 ? '<mark id="first-mark"></mark>' : '<mark></mark>';
  }

  list(): string {
    const { count, items } = this;
    if (count === 0) return '';
    const title = `${formatCount(count)} marked line${count === 1 ? '' : 's'}`;
    const more = formatCount(count - MAX_LISTED);
    const rest = count > MAX_LISTED ? `<p>and ${more} more, highlighted in the log</p>` : '';
    return `<nav id="marks"><h2>${title}</h2><ol translate="no">\n${items}</ol>${rest}</nav>\n`;
  }
}

function excerptOf(line: Buffer): string {
  const text = withoutEscapes(line.toString('utf8', 0, MAX_READ_BYTES));
  const characters = [...text.trim().replaceAll('\t', ' ')];
  const isCut = characters.length > MAX_LISTED_CHARACTERS || line.length > MAX_READ_BYTES;
  return characters.slice(0, MAX_LISTED_CHARACTERS).join('') + (isCut ? '…' : '');
}

export const MARK_RULES = `
body:not(:has(>#marks)) .to-marks{display:none}
body:has(#first-mark) [href="#first-mark"]{display:block}
header .to-marks{white-space:nowrap}
header [href="#first-mark"]{font-weight:600;color:var(--marked)}
body{--marked:${themed(LIGHT.named[1]!, DARK.named[1]!)}}
main mark{display:block}
section>div>div:not(:target):has(+mark){background:color-mix(in srgb,var(--marked) 11%,transparent);box-shadow:inset 3px 0 var(--marked)}
main section>div>div:has(+mark:target){background:var(--target)}
#marks{padding:12px 0;border-top:1px solid var(--rule)}
#marks h2,#marks p{margin:0;padding:4px 16px;font:600 13px/18px system-ui,sans-serif}
#marks p{font-weight:400;color:var(--faint)}
#marks ol{display:grid;grid-template-columns:auto minmax(0,1fr);margin:4px 0;padding:0;list-style:none}
#marks li,#marks a{display:grid;grid-column:1/3;grid-template-columns:subgrid}
#marks a{gap:2ch;padding:3px 16px;color:inherit;text-decoration:none;overflow-wrap:anywhere}
#marks a:hover{background:var(--bar)}
#marks b{font-weight:400;text-align:right;color:var(--marked);text-decoration:underline;text-underline-offset:2px}`;

// A bare word "error" is too common in passing runs ("0 errors", "handles error"), so each pattern
// asks for capitals or for a tool's own punctuation.
const PATTERNS = [
  // Logs, Maven, Gradle and most test runners, but not Automake's summary "# FAIL:  0". A lookahead
  // would say that more simply, but the prefilter's DFA cannot run one.
  /\b(ERROR|FATAL|FAIL|FAILED|FAILURE)($|[^\w:]|: *($|[^ 0]|0.))/,
  // GCC, Clang, javac, rustc and Git.
  /(^|: )(fatal error|error|fatal)(: |\[)/,
  // TypeScript and MSBuild, ESLint, and Go's compiler.
  /error [A-Z]+\d+: |\d:\d+ +error |\.go:\d+:\d+: /,
  // Exceptions and crashes.
  /(Error|Exception)(: | \[)|^Traceback |^panic: | panicked at |Segmentation fault/,
  // TAP, Jest and node --test, but not ESLint's summary "✖ 1 problem", which may count warnings.
  /^ *(not ok|\u2715|\u2716 \D)/,
  // make, npm and the shell.
  /: \*\*\* |^npm (error|ERR!)|: command not found/,
  // GitHub Actions and Azure Pipelines.
  /^(::|##\[)error/,
];

/** What the page lists when no `--mark` is given: the usual errors of compilers and test runners. */
export const DEFAULT_MARK = new RegExp(PATTERNS.map(({ source }) => source).join('|'), 'u');

/**
 * Every line that `DEFAULT_MARK` matches contains one of these, which a test checks. Deriving them
 * from the pattern would delay every page. The search is fastest with at most 16.
 */
export const DEFAULT_MARK_LITERALS: readonly Literal[] = [
  // This is the most common match, so it has an exact literal, which needs no confirmation.
  {
    text: 'ERROR',
    before: ANY_BYTE.replace(/\w/g, ''),
    after: ANY_BYTE.replace(/[\w:]/g, ''),
    isExact: true,
  },
  { text: 'ERROR:' },
  // FATAL and FAIL.
  { text: ['F', 'A', 'TI', 'AL'] },
  { text: 'rror', after: ': [' },
  { text: 'error', before: ':[' },
  { text: 'fatal', after: ':[' },
  { text: '.go:' },
  { text: 'Exception', after: ': ' },
  { text: 'Traceback ', before: '\n' },
  { text: 'panic', after: ':k' },
  { text: 'Segmentation fault' },
  { text: 'not ok' },
  // U+2715 and U+2716, in UTF-8.
  { text: ['\xe2', '\x9c', '\x95\x96'] },
  { text: ': *** ' },
  { text: 'npm ', before: '\n', after: 'eE' },
  { text: ': command not found' },
];
