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
    String.raw`Node\.js v\d+\.`,
  ].join('|')})`,
);

/** Such as `TypeError: x`, `Error [ERR_X]: x` or `System.Net.WebException (404): x`. */
const EXCEPTION = /^[\w.$]*(?:Error|Exception|Throwable)(?: \[\w+\]| \(\w+\))?(?::|$)/;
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

const SPACE = 0x20;
const OPEN_BRACKET = 0x5b;
const IS_IN_TIME = new Uint8Array(256);
for (const byte of Buffer.from('0123456789-+:.,/')) IS_IN_TIME[byte] = 1;

/**
 * Recognises the usual log lines without decoding them. They begin with a time in brackets, or with
 * a time and a level in capitals, and always start a record.
 */
export function isUsualLogLine(lines: Buffer, start: number): boolean {
  if (lines[start] === OPEN_BRACKET) return IS_IN_TIME[lines[start + 1] ?? 0] === 1;
  let at = start;
  while (IS_IN_TIME[lines[at] ?? 0]) {
    const next = lines[++at];
    if (next === 0x54 || next === 0x5a) at++; // These are the T and the Z of ISO 8601.
    if (lines[at] === SPACE) at++;
  }
  if (at === start || lines[at - 1] !== SPACE) return false;
  const wordStart = at;
  while (isCapital(lines[at] ?? 0)) at++;
  return at - wordStart >= 3 && lines[at] === SPACE;
}

function isCapital(byte: number): boolean {
  return byte >= 0x41 && byte <= 0x5a;
}
