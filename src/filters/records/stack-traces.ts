// Decides whether a line belongs to a stack trace of Java, Node, Python or .NET. Only the line and
// the one before it count, so a record's start can be found from any line without reading the rest.

/** No more of a line is read, so that a very long one costs no more than others. */
export const MAX_INSPECTED_BYTES = 512;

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

/** Both lines come without their line ends. */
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
