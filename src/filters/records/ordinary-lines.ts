// Recognises the usual log lines and stack frames by their first bytes, because decoding each of
// them for `continuesTrace` would take longer than the search itself.
import { CR, LF } from '../../text/lines';

const [TAB, SPACE, PLUS, COLON, OPEN_BRACKET, OPEN_PARENTHESIS, OPEN_BRACE] =
  Buffer.from('\t +:[({');
const [LETTER_T, LETTER_Z, LETTER_K, LETTER_M] = Buffer.from('TZKm');

const DIGIT = 1;
const IN_TIME = 2;
const CAPITAL = 4;
const LOWER_CASE = 8;
const IN_WORD = 16;

const CLASSES = new Uint8Array(256).map((_, byte) =>
  [/\d/, /[\d+:.,/-]/, /[A-Z]/, /[a-z]/, /[\w.-]/].reduce(
    (bits, pattern, bit) => (pattern.test(String.fromCharCode(byte)) ? bits | (1 << bit) : bits),
    0,
  ),
);

function classAt(lines: Buffer, at: number): number {
  return at < lines.length ? CLASSES[lines[at]!]! : 0;
}

/**
 * - `entry`: a time in brackets, or a time and a level in capitals. It always starts a record.
 * - `text`: JSON or words in lower case, perhaps after a time. It starts a record, unless it is the
 *   source code that Node quotes after the place of an error.
 */
export function ordinaryKind(lines: Buffer, start: number): 'entry' | 'text' | undefined {
  if (lines[start] === OPEN_BRACKET) {
    return classAt(lines, start + 1) & IN_TIME ? 'entry' : undefined;
  }
  const wordStart = skipTime(lines, start);
  if (wordStart > start && lines[wordStart - 1] !== SPACE) return undefined;
  // Node's `assert` writes `+ actual - expected`, whose sign is not part of a time.
  if (wordStart > start && lines[wordStart - 2] === PLUS) return undefined;
  if (lines[wordStart] === OPEN_BRACE) return 'text';
  let at = wordStart;
  if (classAt(lines, at) & LOWER_CASE) {
    while (classAt(lines, at) & IN_WORD) at++;
    // An exception's name may be followed by a code, as in `a.WebException (404): text`.
    const next = lines[at + 1];
    const isText = lines[at] === SPACE && next !== OPEN_BRACKET && next !== OPEN_PARENTHESIS;
    return isText ? 'text' : undefined;
  }
  while (classAt(lines, at) & CAPITAL) at++;
  if (at - wordStart < 3 || lines[at] !== SPACE) return undefined;
  return wordStart > start ? 'entry' : undefined;
}

/** Skips digits and their punctuation, with single spaces, after a month as syslog writes it. */
function skipTime(lines: Buffer, start: number): number {
  let at = start;
  if (classAt(lines, at) & CAPITAL && lines[at + 3] === SPACE && lines[at + 9] === COLON) {
    const isMonth = classAt(lines, at + 1) & classAt(lines, at + 2) & LOWER_CASE;
    if (isMonth && classAt(lines, at + 5) & DIGIT) at += 5;
  }
  while (classAt(lines, at) & IN_TIME) {
    const next = lines[++at];
    if (next === LETTER_T || next === LETTER_Z) at++;
    if (lines[at] === SPACE) at++;
  }
  return at;
}

/** Whether the line starts with a tab, or with spaces and a word in lower case, as `at` is. */
export function isOrdinaryFrame(lines: Buffer, start: number): boolean {
  let at = start;
  while (lines[at] === SPACE) at++;
  return at === start ? lines[at] === TAB : (classAt(lines, at) & LOWER_CASE) !== 0;
}

/** Whether the line that ends at `end` ends like `app.js:12`, or in what may be a colour. */
export function mayEndInLineNumber(lines: Buffer, end: number): boolean {
  let at = end - 1;
  while (at > 0 && (lines[at] === LF || lines[at] === CR)) at--;
  if (lines[at] === LETTER_M || lines[at] === LETTER_K) return true;
  return (classAt(lines, Math.max(at, 0)) & DIGIT) !== 0;
}
