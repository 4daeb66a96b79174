// Searches lines as they read on a screen: `ESC[31m error ESC[0m :` matches /error:/. A stripped
// copy of the lines is searched, and its matches are mapped back to the original lines.
import { StrippedLines } from '../kernels/search/stripped-lines';
import { EscapeStripper } from '../kernels/strip-escapes';
import { WINDOW_SIZE } from '../kernels/workspace';
import { ByteBuilder } from '../text/byte-builder';
import { lineAt } from '../text/lines';
import { decodeLossless } from '../text/lossless-text';
import { Prefilter, windowsOf } from './prefilter';
import type { Matches, PrefilterOptions } from './prefilter';

const ESC = 0x1b;

/** Finds the lines whose text, without its escape sequences, matches any of some patterns. */
export class PlainLineSearch extends Prefilter {
  private stripped: StrippedLines | undefined;

  constructor(patterns: readonly RegExp[], options: Omit<PrefilterOptions, 'confirms'> = {}) {
    super(patterns, { ...options, confirms: true });
  }

  override matchesIn(lines: Buffer): Iterable<Matches> {
    return lines.includes(ESC) ? this.matchesWithEscapes(lines) : super.matchesIn(lines);
  }

  private *matchesWithEscapes(lines: Buffer): Iterable<Matches> {
    for (const [part, fits] of windowsOf(lines, WINDOW_SIZE)) {
      if (fits) {
        const stripped = (this.stripped ??= new StrippedLines());
        // The copy has no ESC, so `linesIn` searches it as it is.
        yield this.listed(part, stripped.originalsOf(this.linesIn(stripped.read(part))));
      } else {
        yield this.listed(part, this.timed.test(plainTextOf(part)) ? [[0, part.length]] : []);
      }
    }
  }
}

let stripper: EscapeStripper | undefined;
const copy = new ByteBuilder();

/** Returns the text of one line of any length, without its escape sequences and its line end. */
export function plainTextOf(line: Buffer): string {
  let text = line;
  if (line.includes(ESC)) {
    (stripper ??= new EscapeStripper()).reset();
    for (const part of stripper.strip(line)) copy.append(part);
    text = copy.take();
  }
  return decodeLossless(text.subarray(0, lineAt(text, 0).textEnd));
}
