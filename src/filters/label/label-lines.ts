// Puts labels, such as a number or a time, before each line. With `-n --prefix 'web '`, the line
// "ready" gets a right-aligned number, a tab and "web " before it, in the order of the options.
//
// `LabelText` formats the labels. For a file or pipe, `KernelLabels` formats one label for a whole
// chunk, and a SIMD kernel copies it before each line and increments its number in place. For a
// terminal or in colour, `ScreenLabels` is used instead, since it must follow escape sequences.
import { WINDOW_SIZE, Workspace } from '../../kernels/workspace';
import type { ColorLevel } from '../../system/terminals/color';
import { LF, stepKey } from '../filter';
import type { Filter, FilterStep, Origin } from '../filter';
import { joinParts, LabelText, sampleLabel, showsTime } from './label-text';
import type { Label, LineTally } from './label-text';

export interface Display {
  readonly isTerminal: boolean;
  readonly colorLevel: ColorLevel;
}

export const NO_DISPLAY: Display = { isTerminal: false, colorLevel: 0 };

const ONLY_NUMBERS_AND_TIMES = /^[ [+]*\d[\dTZ.:+[\] \t-]*$/;

/** Adds all of an output's labels in one pass. Outputs with the same `tally` count together. */
export function labelLines(
  labels: readonly Label[],
  display = NO_DISPLAY,
  tally?: LineTally,
): FilterStep {
  const isPlain = !display.isTerminal && display.colorLevel === 0;
  return {
    key: stepKey('label', labels, display, tally !== undefined),
    usesKernels: isPlain,
    commandRoute: 'counted',
    get makesNoCommands() {
      const hasName = labels.some(({ kind }) => kind === 'filename');
      return !hasName && ONLY_NUMBERS_AND_TIMES.test(sampleLabel(labels));
    },
    usesTime: labels.some(showsTime),
    create() {
      const text = new LabelText(labels, tally);
      if (isPlain) return new KernelLabels(text);
      const { ScreenLabels } = require('./screen-labels') as typeof import('./screen-labels');
      return new ScreenLabels(text, display);
    },
  };
}

/** The kernel stops after this much output, which is enough for a window of ordinary lines. */
const MAX_OUTPUT_SIZE = 2 * WINDOW_SIZE;

/** The scratch space in which the kernel lists line ends. */
export const LINE_TABLE_SIZE = 17 * 1024;

export class KernelLabels implements Filter {
  private readonly workspace: Workspace;
  private readonly label: number;
  private readonly blankLabel: number;
  private readonly target: number;
  private readonly hasDelta: boolean;
  private isLineOpen = false;

  constructor(private readonly text: LabelText) {
    // A label can grow with the date or the count, but never to 16 times its first length.
    const labelRoom = 16 * Buffer.byteLength(sampleLabel(text.labels)) + 64;
    // The kernel checks its limit only between lines, so a label and part of a window may follow it.
    this.workspace = new Workspace(LINE_TABLE_SIZE + 3 * labelRoom + MAX_OUTPUT_SIZE + WINDOW_SIZE);
    this.label = this.workspace.start + LINE_TABLE_SIZE;
    this.blankLabel = this.label + labelRoom;
    this.target = this.blankLabel + labelRoom;
    this.hasDelta = text.labels.some(({ kind }) => kind === 'delta');
  }

  *step(chunk: Buffer, origin: Origin): Generator<Buffer, void, undefined> {
    this.text.countOmitted(origin);
    if (origin.isUnlabelled) {
      this.text.countUnlabelled(chunk, origin, this.isLineOpen);
      this.isLineOpen = chunk.at(-1) !== LF;
      return yield chunk;
    }
    if (!this.hasDelta) return yield* this.labelAlike(chunk, origin);
    // Only the first line that starts in a chunk has a delta other than zero.
    const firstStart = this.isLineOpen ? chunk.indexOf(LF) + 1 : 0;
    const secondStart = chunk.indexOf(LF, firstStart) + 1 || chunk.length;
    yield* this.labelAlike(chunk.subarray(0, secondStart), origin);
    yield* this.labelAlike(chunk.subarray(secondStart), origin);
  }

  /** Labels lines whose labels differ in nothing but the number. */
  private *labelAlike(lines: Buffer, origin: Origin): Generator<Buffer, void> {
    const { kernels, memory } = this.workspace;
    for (const [start, end] of this.workspace.windows(lines)) {
      for (let at = start; at < end;) {
        const wasLineOpen = this.isLineOpen;
        const targetEnd = this.runKernel(at, end, origin);
        const read = kernels.labelledTo.value;
        const numbered = kernels.numberedLines.value;
        this.isLineOpen = kernels.isLineOpen.value !== 0;
        const hasBegunLine =
          numbered > 0 || !wasLineOpen || memory.subarray(at, read - 1).includes(LF);
        if (hasBegunLine) this.text.advance(origin, numbered);
        at = read;
        yield memory.subarray(this.target, targetEnd);
      }
    }
  }

  private runKernel(source: number, end: number, origin: Origin): number {
    const { kernels, memory } = this.workspace;
    const { text, label, target } = this;
    let labelEnd = label;
    let [digits, digitsEnd] = [0, 0];
    for (const part of text.parts(origin, true)) {
      if (part.kind === 'number') {
        const number = String(text.nextNumber);
        const { format, width } = text.numbering!;
        digits = labelEnd + (format === 'ln' ? 0 : Math.max(width - number.length, 0));
        digitsEnd = digits + number.length;
      }
      labelEnd += memory.write(part.text, labelEnd);
    }
    const blankLabel = text.numbering?.nonblank ? this.blankLabel : 0;
    const blankLength =
      blankLabel && memory.write(joinParts(text.parts(origin, false)), blankLabel);
    return kernels.labelLines(
      source,
      end,
      target,
      target + MAX_OUTPUT_SIZE,
      this.isLineOpen,
      label,
      labelEnd - label,
      digits,
      digitsEnd,
      blankLabel,
      blankLength,
      this.workspace.start,
    );
  }
}
