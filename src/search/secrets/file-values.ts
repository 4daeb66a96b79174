// Finds the values in a file of secrets, since a program prints a value without its name or quotes.
//
// The programs that read `NAME=value` lines disagree about comments, quotes and backslashes, so each
// reading of a line counts. For `KEY=s3cr3t#1 # old`, Docker takes all that follows the `=`, a shell
// takes `s3cr3t#1`, and dotenv takes `s3cr3t`.
import { attempt } from '../../system/errors';

/** The name may be any word, as in an `.npmrc`, and have blanks after it, as in an INI file. */
const ASSIGNMENT = /^[ \t]*(?:(?:export|set|declare -x)[ \t]+)?[^\s=#]+[ \t]*=[ \t]*/gm;
const QUOTED = /^(["'`])((?:\\[^]|[^\\])*?)\1/;
const SHELL_WORD = /^(?:'[^']*'|"(?:\\[^]|[^"\\])*"|\\[^]|[^\s'"\\;])+/;
const SHELL_QUOTING = /'([^']*)'|"((?:\\[^]|[^"\\])*)"|\\([^])/g;
const NAMED_ESCAPES: Partial<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/** JSON is scanned and not parsed, which keeps repeated keys, long numbers and JSON Lines. */
const JSON_START = /^\s*(?:[{"]|\[\s*[[{"\d-])/;
const JSON_TOKEN = /("(?:\\.|[^"\\\n])*")(\s*:)?|-?\d[\d.eE+-]*/g;

/** Returns the values of any length, also those of JSON that is itself the value of a name. */
export function valuesIn(content: string): string[] {
  const assigned = [...content.matchAll(ASSIGNMENT)].flatMap(({ 0: head, index }) =>
    readingsOf(content.slice(index + head.length)),
  );
  return [...new Set([...assigned, ...[content, ...assigned].flatMap(jsonValues)])];
}

/** `rest` runs from the start of a value to the end of the file, as quotes may span lines. */
function readingsOf(rest: string): string[] {
  const line = /^[^\r\n]*/.exec(rest)![0];
  const inShell = unquoteShellWord(SHELL_WORD.exec(rest)?.[0] ?? '');
  const quoted = QUOTED.exec(rest)?.[2];
  if (quoted === undefined) {
    return [line, line.replace(/[ \t]#.*/, ''), line.replace(/#.*/, ''), inShell];
  }
  const unescaped = quoted.replace(
    /\\(["'\\nrt])/g,
    (_, character: string) => NAMED_ESCAPES[character] ?? character,
  );
  // dotenv keeps the inner quotes of a value such as "{"key":"s3cr3t"}".
  const outermost = /^(["'`])(.*)\1[ \t]*(?:#.*)?$/.exec(line)?.[2] ?? '';
  return [quoted, quoted.replaceAll('\\n', '\n'), unescaped, outermost, inShell];
}

function unquoteShellWord(word: string): string {
  return word.replace(
    SHELL_QUOTING,
    (_, single?: string, double?: string, escaped?: string) =>
      single ?? double?.replace(/\\(["$`\\])|\\\n/g, '$1') ?? escaped!.replace('\n', ''),
  );
}

function jsonValues(text: string): string[] {
  if (!JSON_START.test(text)) return [];
  return [...text.matchAll(JSON_TOKEN)].flatMap(([token, string, colon]) => {
    if (colon) return [];
    return string ? (attempt(() => JSON.parse(string) as string) ?? string.slice(1, -1)) : token;
  });
}
