import { LF } from '../text/lines';
import { WINDOW_SIZE, Workspace } from './workspace';

/** The kernel stops after this much output, which is enough for a window of ordinary lines. */
const MAX_OUTPUT_SIZE = 2 * WINDOW_SIZE;

export interface KernelLabel {
  readonly text: string;
  /** The offsets of the bytes in `text` that are a number, which goes up by one for each line. */
  readonly digits?: readonly [start: number, end: number] | undefined;
  /** If this is given, an empty line gets it instead of `text`, and is not counted. */
  readonly blank?: string | undefined;
}

export interface LabelSource {
  /** Returns the label of the next line. */
  next(): KernelLabel;
  /** Is told that some lines have begun, of which `counted` got the label's `text`. */
  advance?(counted: number): void;
}

/** Puts a label before each line. */
export class LabelKernel {
  /** A caller may write a few lines here itself, where the next kernel reads them in place. */
  readonly output: Buffer;
  private readonly workspace: Workspace;

  /** @param labelRoom The most bytes in a label. */
  constructor(private readonly labelRoom: number) {
    // The kernel checks its limit only between lines, so a label and part of a window may follow it.
    this.workspace = new Workspace(3 * labelRoom + MAX_OUTPUT_SIZE + WINDOW_SIZE);
    const target = this.workspace.start + 2 * labelRoom;
    this.output = this.workspace.memory.subarray(target, target + MAX_OUTPUT_SIZE);
  }

  /** With `isLineOpen`, the first line goes on from an earlier chunk, and gets no label. */
  *label(lines: Buffer, isLineOpen: boolean, source: LabelSource): Generator<Buffer, void> {
    const { kernels, memory, start: label } = this.workspace;
    const blankLabel = label + this.labelRoom;
    const target = this.output.byteOffset;
    for (const [start, end] of this.workspace.windows(lines)) {
      for (let at = start; at < end;) {
        const { text, digits: [digitsStart, digitsEnd] = [0, 0], blank } = source.next();
        const targetEnd = kernels.labelLines(
          at,
          end,
          target,
          target + MAX_OUTPUT_SIZE,
          isLineOpen,
          label,
          memory.write(text, label),
          label + digitsStart,
          label + digitsEnd,
          blank === undefined ? 0 : blankLabel,
          blank ? memory.write(blank, blankLabel) : 0,
        );
        const read = kernels.labelledTo.value;
        const counted = kernels.numberedLines.value;
        if (counted > 0 || !isLineOpen || memory.subarray(at, read - 1).includes(LF)) {
          source.advance?.(counted);
        }
        isLineOpen = kernels.isLineOpen.value !== 0;
        at = read;
        yield memory.subarray(target, targetEnd);
      }
    }
  }
}
