import { Chalk } from 'chalk' with { load: 'late' };
import type { ChalkInstance } from 'chalk';
import type { ColorLevel } from '../../system/terminals/color';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../../text/byte-builder';
import type { CiCommand, Gap, Origin } from '../../text/events';
import { endsWithLf, LF } from '../../text/lines';
import type { Format, Position } from '../format';
import { LabelCursor } from './label-cursor';
import type { LabelPart, LabelText } from './label-text';
import { TextStyle } from './text-style';

const COLORS = {
  number: 'yellow',
  prefix: 'magenta',
  filename: 'magenta',
  timestamp: 'cyan',
  elapsed: 'cyan',
  delta: 'cyan',
  tag: 'green',
} as const;

/**
 * Adds labels for a terminal or in colour. A coloured label does not disturb the text's own
 * colours, and on a terminal the label is drawn again when a redraw erases or would overwrite it.
 */
export class ScreenLabels implements Format {
  private readonly out = new ByteBuilder();
  private readonly style: TextStyle;
  private readonly chalk: ChalkInstance | undefined;
  private readonly cursor: LabelCursor | undefined;
  /** The label of the current line, or undefined between lines. */
  private label: string | undefined;

  constructor(
    private readonly labels: LabelText,
    { isTerminal, colorLevel }: { isTerminal: boolean; colorLevel: ColorLevel },
  ) {
    this.cursor = isTerminal ? new LabelCursor() : undefined;
    this.style = new TextStyle(this.cursor?.actions);
    if (colorLevel > 0) {
      this.chalk = new Chalk({ level: colorLevel });
    }
  }

  *text(chunk: Buffer, origin: Origin, position: Position): Generator<Buffer> {
    const { out, cursor, style } = this;
    this.labels.moveTo(position);
    let copied = 0;
    for (let at = 0; at < chunk.length;) {
      const byte = chunk[at]!;
      const isLineStart = this.label === undefined;
      if (isLineStart) {
        this.label = this.nextLabel(origin, byte === LF);
        cursor?.startLine();
      }
      if (isLineStart || (cursor?.needsLabel(style.isVisible(byte)) && style.parser.isInGround)) {
        const label = this.chalk ? style.around(this.label!) : this.label!;
        out.append(chunk, copied, at);
        out.appendText(isLineStart ? label : cursor!.redraw(label));
        copied = at;
        if (out.length >= OUTPUT_CHUNK_SIZE) yield out.take();
      }
      const start = at;
      at = style.parser.step(chunk, at, chunk.length);
      if (at === start) continue;
      // A step ends at the first control, so only its last byte can be one.
      if (chunk[at - 1] === LF) this.label = undefined;
    }
    out.append(chunk, copied);
    yield out.take();
  }

  gap({ bytes }: Gap): Buffer {
    return bytes;
  }

  /** A command gets no label, but its colours hold for the lines after it. */
  ciCommand({ bytes }: CiCommand): Buffer {
    this.style.parser.feed(bytes, 0, bytes.length);
    this.label = endsWithLf(bytes) ? undefined : '';
    return bytes;
  }

  private nextLabel(origin: Origin, isBlank: boolean): string {
    const isNumbered = !(isBlank && this.labels.numbering?.nonblank);
    const parts = this.labels.parts(origin, isNumbered);
    this.labels.advance(origin, isNumbered ? 1 : 0);
    return parts.map((part) => this.paint(part, origin)).join('');
  }

  private paint({ kind, text }: LabelPart, { stream }: Origin): string {
    const color = kind === 'tag' && stream === 'stderr' ? 'red' : COLORS[kind];
    return this.chalk ? this.chalk[color](text) : text;
  }
}
