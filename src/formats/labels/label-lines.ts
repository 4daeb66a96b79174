// Puts labels, such as a number or a time, before each line. With `-n --prefix 'web '`, the line
// "ready" gets a right-aligned number, a tab and "web " before it, in the order of the options.
//
// `LabelText` formats the labels. For a file or pipe, `KernelLabels` formats one label for a whole
// chunk, and a SIMD kernel copies it before each line and increments its number in place. For a
// terminal or in colour, `ScreenLabels` is used instead, since it must follow escape sequences.
import { WINDOW_SIZE, Workspace } from '../../kernels/workspace';
import type { ColorLevel } from '../../system/terminals/color';
import type { CiCommand, Gap, Origin } from '../../text/events';
import { LF } from '../../text/lines';
import type { Format, Position } from '../format';
import { joinParts, LabelText, sampleLabel } from './label-text';
import type { Label } from './label-text';
import { ScreenLabels } from './screen-labels' with { load: 'late' };

export interface LabelSettings {
  readonly labels: readonly Label[];
  /** The planner sets this for a terminal, and for a console that gets colours. */
  readonly display?: Display | undefined;
}

export interface Display {
  readonly isTerminal: boolean;
  readonly colorLevel: ColorLevel;
}

export function labelLines({ labels, display }: LabelSettings): Format {
  const text = new LabelText(labels);
  if (!display) return new KernelLabels(text);
  return new ScreenLabels(text, display);
}

/** The kernel stops after this much output, which is enough for a window of ordinary lines. */
const MAX_OUTPUT_SIZE = 2 * WINDOW_SIZE;

const MAX_SHORT_CHUNK = 512;

/** The scratch space in which the kernel lists line ends. */
export const LINE_TABLE_SIZE = 17 * 1024;

export class KernelLabels implements Format {
  private readonly workspace: Workspace;
  private readonly label: number;
  private readonly blankLabel: number;
  private readonly target: number;
  private readonly hasDelta: boolean;
  private readonly maxShortChunk: number;
  private isLineOpen = false;

  constructor(private readonly labels: LabelText) {
    // A label can grow with the date or the count, but never to 16 times its first length.
    const labelRoom = 16 * Buffer.byteLength(sampleLabel(labels.labels)) + 64;
    // The kernel checks its limit only between lines, so a label and part of a window may follow it.
    this.workspace = new Workspace(LINE_TABLE_SIZE + 3 * labelRoom + MAX_OUTPUT_SIZE + WINDOW_SIZE);
    this.label = this.workspace.start + LINE_TABLE_SIZE;
    this.blankLabel = this.label + labelRoom;
    this.target = this.blankLabel + labelRoom;
    this.maxShortChunk = Math.min(MAX_SHORT_CHUNK, MAX_OUTPUT_SIZE / labelRoom);
    this.hasDelta = labels.labels.some(({ kind }) => kind === 'delta');
  }

  text(chunk: Buffer, origin: Origin, position: Position): Iterable<Buffer> {
    this.labels.moveTo(position);
    this.isLineOpen = position.isLineOpen;
    if (chunk.length <= this.maxShortChunk) return [this.labelShortChunk(chunk, origin)];
    return this.hasDelta ? this.labelWithDelta(chunk, origin) : this.labelAlike(chunk, origin);
  }

  gap({ bytes }: Gap): Buffer {
    return bytes;
  }

  ciCommand({ bytes }: CiCommand): Buffer {
    return bytes;
  }

  /** For live lines, setting up the kernel would cost more than it saves. */
  private labelShortChunk(chunk: Buffer, origin: Origin): Buffer {
    const { labels, target } = this;
    const { memory } = this.workspace;
    let end = target;
    for (let at = 0, isLineOpen = this.isLineOpen; at < chunk.length; at++) {
      const byte = chunk[at]!;
      if (!isLineOpen) {
        const isNumbered = byte !== LF || !labels.numbering?.nonblank;
        const label = isNumbered ? labels.joined(origin) : joinParts(labels.parts(origin, false));
        end += memory.write(label, end);
        labels.advance(origin, Number(isNumbered));
      }
      memory[end++] = byte;
      isLineOpen = byte !== LF;
    }
    return memory.subarray(target, end);
  }

  private *labelWithDelta(chunk: Buffer, origin: Origin): Generator<Buffer, void> {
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
        if (hasBegunLine) this.labels.advance(origin, numbered);
        at = read;
        yield memory.subarray(this.target, targetEnd);
      }
    }
  }

  private runKernel(source: number, end: number, origin: Origin): number {
    const { kernels, memory } = this.workspace;
    const { labels: text, label, target } = this;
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
