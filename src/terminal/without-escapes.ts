import { EscapeParser, NO_ACTIONS } from './parser';

/** Removes the escape sequences from a short text, such as a label. Streams use `stripAnsi`. */
export function withoutEscapes(text: string): string {
  if (!/[^ -~]/.test(text)) return text;
  let kept = '';
  const keep = (code: number): string => (kept += String.fromCodePoint(code));
  new EscapeParser({
    ...NO_ACTIONS,
    printAscii: (bytes, start, end) => (kept += bytes.toString('latin1', start, end)),
    print: keep,
    execute: keep,
  }).feed(Buffer.from(text));
  return kept;
}
