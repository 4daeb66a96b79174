// Searches lines as they read on a screen: `ESC[31m error ESC[0m :` matches /error:/. A copy of the
// lines is stripped and searched. Stripping keeps every newline, so counting newlines leads from a
// match in the copy back to the original line.
import type { LineRange } from '../kernels/search/line-search';
import { WINDOW_SIZE, Workspace } from '../kernels/workspace';
import { ByteBuilder } from '../text/byte-builder';
import { LF, lineAt } from '../text/lines';
import { decodeLossless } from '../text/lossless-text';
import { Prefilter } from './prefilter';
import type { PrefilterOptions } from './prefilter';

/** Finds the lines whose text, without its escape sequences, matches any of some patterns. */
export class PlainLineSearch {
  private readonly prefilter: Prefilter;
  private workspace: Workspace | undefined;

  constructor(
    private readonly patterns: readonly RegExp[],
    options: Omit<PrefilterOptions, 'confirms'> = {},
  ) {
    this.prefilter = new Prefilter(patterns, { ...options, confirms: true });
  }

  /**
   * Returns the range of each line that matches, with its newline. It takes whole lines, of which
   * the last may lack its newline.
   */
  linesIn(lines: Buffer): LineRange[] {
    if (!lines.includes(ESC)) return this.prefilter.linesIn(lines, this.matches);
    const ranges: LineRange[] = [];
    for (let offset = 0; offset < lines.length;) {
      const fitting = lines.lastIndexOf(LF, offset + WINDOW_SIZE - 1) + 1;
      const end = fitting > offset ? fitting : lineAt(lines, offset).end;
      const part = lines.subarray(offset, end);
      if (fitting > offset) this.searchWindow(part, offset, ranges);
      else if (this.matches(plainTextOf(part))) ranges.push([offset, end]);
      offset = end;
    }
    return ranges;
  }

  /** Searches terminated lines that fit one window, and adds their ranges from `offset` on. */
  private searchWindow(lines: Buffer, offset: number, ranges: LineRange[]): void {
    const workspace = (this.workspace ??= new Workspace(WINDOW_SIZE));
    const { kernels, memory, start: plain } = workspace;
    const [window] = workspace.windows(lines);
    const [first, last] = window!;
    const text = memory.subarray(plain, kernels.stripEscapes(first, last, plain, 0));
    let [done, source] = [0, first];
    for (const range of this.prefilter.linesIn(text, this.matches)) {
      const start = kernels.skipSameLines(plain + done, plain + range[0], source);
      done = range[1];
      source = kernels.skipSameLines(plain + range[0], plain + done, start);
      ranges.push([offset + start - first, offset + source - first]);
    }
  }

  private readonly matches = (text: string): boolean =>
    this.patterns.some((pattern) => pattern.test(text));
}

export const ESC = 0x1b;

let workspace: Workspace | undefined;
const copy = new ByteBuilder();

/** Returns the text of one line of any length, without its escape sequences and its line end. */
export function plainTextOf(line: Buffer): string {
  const text = line.includes(ESC) ? stripped(line) : line;
  return decodeLossless(text.subarray(0, lineAt(text, 0).textEnd));
}

function stripped(line: Buffer): Buffer {
  workspace ??= new Workspace(WINDOW_SIZE);
  const { kernels, memory, start: target } = workspace;
  let state = 0;
  for (const [start, end] of workspace.windows(line)) {
    copy.append(memory, target, kernels.stripEscapes(start, end, target, state));
    state = kernels.stripState.value;
  }
  return copy.take();
}
