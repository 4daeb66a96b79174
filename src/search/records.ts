// Finds the boundaries of the records of `--multiline`. A record starts at each line that matches
// the user's pattern. With no pattern, it is a line and any stack trace of Java, Node, Python or .NET
// that follows it.
//
// Only a line and the one before it count, so a record's start can be found from any line without
// reading the rest.
import { lineBefore } from '../text/line-ranges';
import { lineAt } from '../text/lines';
import { decodeLossless } from '../text/lossless-text';
import { plainTextOf } from './plain-line-search';
import { TimedPatterns } from './timed-patterns';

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
  private readonly startPattern: TimedPatterns | undefined;

  constructor(
    start: RegExp | undefined,
    private readonly ignoresEscapes = false,
  ) {
    this.startPattern = start && new TimedPatterns([start]);
  }

  /** Whether the line at `at` joins the one that ends at `earlierEnd` in `earlier`. */
  continues(lines: Buffer, at: number, earlier = lines, earlierEnd = at): boolean {
    if (this.startPattern) {
      const line = lines.subarray(at, lineAt(lines, at).textEnd);
      return !this.startPattern.test((this.ignoresEscapes ? plainTextOf : decodeLossless)(line));
    }
    if (isOrdinaryFrame(lines, at)) return true;
    const line = headOf(lines, at);
    if (ENTRY.test(line)) return false;
    const previous = headOf(earlier, lineBefore(earlier, earlierEnd));
    if (TEXT.test(line) && (ENTRY.test(previous) || TEXT.test(previous))) return false;
    return continuesTrace(line, previous);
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

const [TAB, SPACE, LETTER_A] = Buffer.from('\t a');

/** Most frames start with a tab, or with spaces and `at`. They are many, so they are not decoded. */
function isOrdinaryFrame(lines: Buffer, start: number): boolean {
  let at = start;
  while (lines[at] === SPACE) at++;
  return lines[at] === (at === start ? TAB : LETTER_A);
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

/** A month as syslog writes it, if a day and a clock follow. */
const MONTH = String.raw`[A-Z][a-z]{2} .(?=\d...:)`;
/** Digits and their punctuation, up to a space. The sign of `+ actual - expected` is no time. */
const ANY_TIME = String.raw`(?:${MONTH})?(?:[\d+:.,/-][TZ]? ?)+(?<=[^+] )`;
/** A time in brackets, or a time and a level in capitals, always starts a record. */
const ENTRY = new RegExp(String.raw`^(?:\[[\d+:.,/-]|${ANY_TIME}[A-Z]{3,} )`);
/**
 * JSON or words in lower case, perhaps after a time, start a record after a line of either kind. An
 * exception's name with a code, as in `a.WebException (404): text`, is not such a word.
 */
const TEXT = new RegExp(String.raw`^(?:${ANY_TIME})?(?:\{|[a-z][\w.-]* (?![[(]))`);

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
