// Shows what `--match` found in bold red, as grep does. Unlike grep, it never breaks an escape
// sequence, and the line's own colours go on after a match.
import { TimedPatterns } from '../search/timed-patterns';
import { decodeLossless, encodeLossless } from '../text/lossless-text';
import type { Filter, FilterContext } from './filter';
import { wholeLines } from './whole-lines';

export interface HighlightSettings {
  readonly patterns: readonly RegExp[];
}

const [HIGHLIGHT, RESET] = ['\x1b[01;31m', '\x1b[m'];
/** Its one group makes `split` put the sequences at the odd indexes. */
const SEQUENCE = /(\x1b(?:\[[ -?]*[@-~]|[\]PX^_].*?(?:\x07|\x1b\\|$)|[ -/]*[0-~]))/;
const STYLE = /^\x1b\[[\d;:]*m$/;
const STYLE_RESET = /^\x1b\[0*[;m]/;
/** The styles since the last reset are repeated after each match, up to this many. */
const MAX_STYLES = 16;

export function highlight({ patterns }: HighlightSettings, { maxLine }: FilterContext): Filter {
  const global = patterns.map((pattern) => new RegExp(pattern, `${pattern.flags}g`));
  const timed = new TimedPatterns(patterns);
  let styles: string[] = [];

  /** Returns a text with a 1 for each character of a match, and a 0 for each other. */
  const matchesIn = (line: string): string => {
    const marks = Buffer.alloc(line.length, '0');
    for (const pattern of global) {
      for (const { index, 0: text } of line.matchAll(pattern)) {
        marks.fill('1', index, index + text.length);
      }
    }
    return marks.toString('latin1');
  };

  const paint = (line: string): string => {
    const marks = timed.run(line, () => matchesIn(line));
    let end = 0;
    const parts = line.split(SEQUENCE).map((part, index) => {
      const own = marks.slice(end, (end += part.length));
      if (STYLE.test(part)) styles = STYLE_RESET.test(part) ? [] : styles.slice(1 - MAX_STYLES);
      if (STYLE.test(part)) styles.push(part);
      if (index % 2 === 1) return part;
      return own.replace(/1+|0+/g, (run, at: number) => {
        const text = part.slice(at, at + run.length);
        return run.startsWith('1') ? HIGHLIGHT + text + RESET + styles.join('') : text;
      });
    });
    return parts.join('');
  };

  return wholeLines(maxLine, (lines) => [
    encodeLossless(decodeLossless(lines).replace(/[^\n]+?(?=\r?\n|$)/g, paint)),
  ]);
}
