// Finds the boundaries of the records of `--multiline`. A record starts at each line that matches
// the user's pattern. With no pattern, it is a line and any stack trace of Java, Node, Python or .NET
// that follows it.
//
// Only a line and the one before it count, so a record's start can be found from any line without
// reading the rest.
import { lineBefore } from '../text/line-ranges';
import { CR, LF, lineAt } from '../text/lines';
import { decodeLossless } from '../text/lossless-text';
import { plainTextOf } from './plain-line-search';

/** How lines are grouped into records, as by `--multiline`. */
export interface Multiline {
  /** Each line that matches starts a record. Without it, stack traces are recognised. */
  readonly start?: RegExp | undefined;
  /** How many milliseconds a record waits for another line. */
  readonly flushInterval?: number | undefined;
  /** Whether `start` sees a line without its escape sequences. */
  readonly ignoresEscapes?: boolean | undefined;
}

/** How long a record waits for another line, in nanoseconds. */
export function recordTimeoutOf({ flushInterval = 1000 }: Multiline): bigint {
  return BigInt(Math.round(flushInterval * 1e6));
}

/** Finds where records start and end in whole lines. Every offset is the start of a line. */
export class RecordBoundaries {
  constructor(
    private readonly startPattern: RegExp | undefined,
    private readonly ignoresEscapes = false,
  ) {}

  /** Whether the line at `at` joins the one that ends at `earlierEnd` in `earlier`. */
  continues(lines: Buffer, at: number, earlier = lines, earlierEnd = at): boolean {
    if (this.startPattern) {
      const line = lines.subarray(at, lineAt(lines, at).textEnd);
      return !this.startPattern.test((this.ignoresEscapes ? plainTextOf : decodeLossless)(line));
    }
    const kind = ordinaryKind(lines, at);
    if (kind === 'entry' || (kind && !mayEndInLineNumber(earlier, earlierEnd))) return false;
    if (isOrdinaryFrame(lines, at)) return true;
    const previous = lineBefore(earlier, earlierEnd);
    if (kind && ordinaryKind(earlier, previous)) return false;
    return continuesTrace(headOf(lines, at), headOf(earlier, previous));
  }

  /** Returns the start of the record with the line at `at`. A record starts at `floor`. */
  startOf(lines: Buffer, at: number, floor: number): number {
    while (at > floor && this.continues(lines, at)) at = lineBefore(lines, at);
    return at;
  }

  /** Returns the end of the record with the line that ends at `at`. */
  endOf(lines: Buffer, at: number): number {
    while (at < lines.length && this.continues(lines, at)) at = lineAt(lines, at).end;
    return at;
  }
}

function headOf(lines: Buffer, at: number): string {
  const end = Math.min(lineAt(lines, at).textEnd, at + MAX_INSPECTED_BYTES);
  return lines.toString('latin1', at, end);
}

/** No more of a line is read, so that a very long one costs no more than others. */
const MAX_INSPECTED_BYTES = 512;

const COLORS = /\x1b\[[\d;:]*[mK]/g;

const CLOCK = String.raw`\d\d+:\d\d:\d\d(?:\.\d+)?`;
const DATE = String.raw`\d{4}-\d\d-\d\d[T ]|[A-Z][a-z]{2} [ \d]\d `;
const TIME = String.raw`(?:${DATE}|\+)?${CLOCK}(?:Z|[+-]\d\d:?\d\d)?`;
/** What `--number`, `--timestamp`, `--elapsed` and `--delta` put in front of a line. */
const LABELS = new RegExp(String.raw`^(?: *\d+\t|${TIME}(?: |$))+`);

/** Some loggers pad the level with spaces, which is not the indentation of a trace. */
const PADDED_LEVEL = /^ +(?:TRACE|DEBUG|INFO|WARN|ERROR|FATAL)\b/;
const INDENTED = /^[ \t]/;

const TRACE_LINE = new RegExp(
  `^(?:${[
    '$',
    'Caused by: ',
    String.raw`Traceback \(most recent call last\):`,
    'During handling of the above exception, ',
    'The above exception was the direct cause ',
    '--- End of ',
    String.raw`\^+$`,
    String.raw`[}\]]$`,
    "Emitted 'error' event ",
    'Require stack:$',
    String.raw`- (?:/|[A-Z]:\\).*\.[cm]?[jt]sx?$`,
    String.raw`\+ actual - expected`,
    '[+-] {3}', // This is a line of the difference that Node's `assert` shows.
    String.raw`Node\.js v\d+\.`,
  ].join('|')})`,
);

/** Such as `Error [ERR_X]: x`, `a.HttpException$NotFound: x` or `A.WebException (404): x`. */
const EXCEPTION = /^[\w.$]*(?:Error|Exception|Throwable)(?:\$\w+)?(?: \[\w+\]| \(\w+\))?(?::|$)/;
/** A Python exception can have any name, such as `KeyboardInterrupt` or `socket.timeout`. */
const CLASS_NAME = /^(?:[A-Z]+[a-z]\w*|[A-Za-z_]\w*(?:\.[\w<>]+)+)(?:: |$)/;
const TRACE_END = /^(?:\s+at |\s+\.\.\. \d+ |\}$)/;
/** Node starts the report of an uncaught error with its place, and then quotes that line. */
const SOURCE_LOCATION = /^(?:\/|[A-Z]:\\|file:\/\/|node:|\[\w+\]).*:\d+$/;

/** Whether a line belongs to a stack trace. Both lines come without their line ends. */
export function continuesTrace(line: string, previousLine: string): boolean {
  const text = undecorated(line);
  if (INDENTED.test(text)) return !PADDED_LEVEL.test(text);
  if (TRACE_LINE.test(text)) return true;
  const previous = undecorated(previousLine);
  if (SOURCE_LOCATION.test(previous)) return true;
  if (TRACE_END.test(previous) || EXCEPTION.test(previous)) return false;
  if (EXCEPTION.test(text)) return true;
  return previous.startsWith('  ') && CLASS_NAME.test(text);
}

function undecorated(line: string): string {
  return line.replace(COLORS, '').replace(LABELS, '');
}

// The functions below recognise the usual log lines and stack frames by their first bytes, because
// decoding each of them for `continuesTrace` would take longer than the search itself.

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
function ordinaryKind(lines: Buffer, start: number): 'entry' | 'text' | undefined {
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
function isOrdinaryFrame(lines: Buffer, start: number): boolean {
  let at = start;
  while (lines[at] === SPACE) at++;
  return at === start ? lines[at] === TAB : (classAt(lines, at) & LOWER_CASE) !== 0;
}

/** Whether the line that ends at `end` ends like `app.js:12`, or in what may be a colour. */
function mayEndInLineNumber(lines: Buffer, end: number): boolean {
  let at = end - 1;
  while (at > 0 && (lines[at] === LF || lines[at] === CR)) at--;
  if (lines[at] === LETTER_M || lines[at] === LETTER_K) return true;
  return (classAt(lines, Math.max(at, 0)) & DIGIT) !== 0;
}
