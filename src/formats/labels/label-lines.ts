// Puts labels, such as a number or a time, before each line. With `-n --prefix 'web '`, the line
// "ready" gets a right-aligned number, a tab and "web " before it, in the order of the options.
//
// `LabelText` formats the labels. For a file or pipe, `KernelLabels` formats one label for a whole
// chunk, and a SIMD kernel copies it before each line and increments its number in place. A
// short chunk takes a plain loop. For a terminal or in colour, `ScreenLabels` is used
// instead, since it must follow escape sequences.
import { LabelKernel } from '../../kernels/label-lines';
import type { KernelLabel, LabelSource } from '../../kernels/label-lines';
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

/** Up to this many bytes are labelled without the kernel. */
const MAX_SHORT_CHUNK = 512;

export class KernelLabels implements Format {
  private readonly kernel: LabelKernel;
  private readonly hasDelta: boolean;
  private readonly maxShortChunk: number;

  constructor(private readonly labels: LabelText) {
    // A label can grow with the date or the count, but never to 16 times its first length.
    const labelRoom = 16 * Buffer.byteLength(sampleLabel(labels.labels)) + 64;
    this.kernel = new LabelKernel(labelRoom);
    this.maxShortChunk = Math.min(MAX_SHORT_CHUNK, this.kernel.output.length / (labelRoom + 1));
    this.hasDelta = labels.labels.some(({ kind }) => kind === 'delta');
  }

  text(chunk: Buffer, origin: Origin, position: Position): Iterable<Buffer> {
    const { isLineOpen } = position;
    this.labels.moveTo(position);
    if (chunk.length > this.maxShortChunk) return this.labelLongChunk(chunk, origin, isLineOpen);
    return [this.labelShortChunk(chunk, origin, isLineOpen)];
  }

  gap({ bytes }: Gap): Buffer {
    return bytes;
  }

  ciCommand({ bytes }: CiCommand): Buffer {
    return bytes;
  }

  /** For live lines, setting up the kernel would cost more than it saves. */
  private labelShortChunk(chunk: Buffer, origin: Origin, isLineOpen: boolean): Buffer {
    const { labels } = this;
    const { output } = this.kernel;
    let end = 0;
    for (let at = 0, lineEnd; at < chunk.length; at = lineEnd) {
      lineEnd = chunk.indexOf(LF, at) + 1 || chunk.length;
      if (at > 0 || !isLineOpen) {
        const isNumbered = chunk[at] !== LF || !labels.numbering?.nonblank;
        const label = isNumbered ? labels.joined(origin) : joinParts(labels.parts(origin, false));
        end += output.write(label, end);
        labels.advance(origin, Number(isNumbered));
      }
      output.set(lineEnd - at === chunk.length ? chunk : chunk.subarray(at, lineEnd), end);
      end += lineEnd - at;
    }
    return output.subarray(0, end);
  }

  private *labelLongChunk(chunk: Buffer, origin: Origin, isLineOpen: boolean): Generator<Buffer> {
    const source: LabelSource = {
      next: () => this.nextLabel(origin),
      advance: (numbered) => this.labels.advance(origin, numbered),
    };
    // Only the first line that starts in a chunk has a delta other than zero.
    const firstStart = this.hasDelta && isLineOpen ? chunk.indexOf(LF) + 1 : 0;
    const cut = (this.hasDelta && chunk.indexOf(LF, firstStart) + 1) || chunk.length;
    yield* this.kernel.label(chunk.subarray(0, cut), isLineOpen, source);
    if (cut < chunk.length) yield* this.kernel.label(chunk.subarray(cut), false, source);
  }

  private nextLabel(origin: Origin): KernelLabel {
    const { labels } = this;
    let text = '';
    let digits: KernelLabel['digits'];
    for (const part of labels.parts(origin, true)) {
      if (part.kind === 'number') {
        const { length } = String(labels.nextNumber);
        const { format, width } = labels.numbering!;
        const start = Buffer.byteLength(text) + (format === 'ln' ? 0 : Math.max(width - length, 0));
        digits = [start, start + length];
      }
      text += part.text;
    }
    const blank = labels.numbering?.nonblank ? joinParts(labels.parts(origin, false)) : undefined;
    return { text, digits, blank };
  }
}
