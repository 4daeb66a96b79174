import { STYLE_CACHE_SIZE, StyleCache } from './style-cache';
import type { StyleRules } from './style-cache';
import { WINDOW_SIZE, Workspace } from './workspace';

const TARGET_SIZE = 2 * WINDOW_SIZE;
const LINE_BUFFER_SIZE = 32 * 1024;
const OVERSHOOT = 128;

export interface PlainLines<Style> {
  /** The copied lines, of which there are `count`. */
  readonly bytes: Buffer;
  readonly count: number;
  /** The offset in the input after those lines, and the style at that point. */
  readonly end: number;
  readonly style: Style;
  /**
   * What follows them: the start of a plain line if anything, a line that does more than print, or
   * one with a change of style that was new. That is now cached, so another call gets further.
   */
  readonly rest: 'plain' | 'not plain' | 'new style';
}

/** Copies whole lines that hold only text, tabs, colours and sequences with no effect on a log. */
export class PlainLinesKernel<Style> {
  /** The caller may gather a line here, which `copy` then reads in place. */
  readonly lineBuffer: Buffer;
  private readonly workspace = new Workspace(
    TARGET_SIZE + LINE_BUFFER_SIZE + OVERSHOOT + STYLE_CACHE_SIZE,
  );
  private readonly styles: StyleCache<Style> | undefined;

  /** With `rules`, each line opens and closes its own styles. Without them, styles are dropped. */
  constructor(rules: StyleRules<Style> | undefined) {
    const { memory, start } = this.workspace;
    const lineEnd = start + TARGET_SIZE + LINE_BUFFER_SIZE;
    this.lineBuffer = memory.subarray(start + TARGET_SIZE, lineEnd);
    this.styles = rules && new StyleCache(memory, lineEnd + OVERSHOOT, rules);
  }

  /** Cuts a chunk into pieces that `copy` reads in place. */
  windows(chunk: Buffer): Iterable<Buffer> {
    return this.workspace.views(chunk);
  }

  copy(window: Buffer, start: number, end: number, style: Style): PlainLines<Style> {
    const { styles, workspace } = this;
    const { kernels, memory, start: target } = workspace;
    const base = workspace.addressOf(window);
    const targetEnd = kernels.copyPlainLines(
      base + start,
      base + end,
      target,
      target + TARGET_SIZE,
      styles?.address ?? 0,
      styles?.numberOf(style) ?? 0,
    );
    return {
      bytes: memory.subarray(target, targetEnd),
      count: kernels.plainLines.value,
      end: kernels.plainEnd.value - base,
      // The style is looked up first, because learning another may renumber them all.
      style: styles?.styleOf(kernels.plainStyle.value) ?? style,
      rest: kernels.isRestPlain.value ? 'plain' : styles?.learn() ? 'new style' : 'not plain',
    };
  }
}
