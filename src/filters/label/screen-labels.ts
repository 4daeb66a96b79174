import type { ChalkInstance } from 'chalk';
import type { ColorLevel } from '../../system/terminals/color';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../byte-builder';
import { LF } from '../filter';
import type { Filter, Origin } from '../filter';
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
export class ScreenLabels implements Filter {
  private readonly out = new ByteBuilder();
  private readonly style: TextStyle;
  private readonly chalk: ChalkInstance | undefined;
  private readonly cursor: LabelCursor | undefined;
  /** The label of the current line, or undefined between lines. */
  private label: string | undefined;

  constructor(
    private readonly text: LabelText,
    { isTerminal, colorLevel }: { isTerminal: boolean; colorLevel: ColorLevel },
  ) {
    this.cursor = isTerminal ? new LabelCursor() : undefined;
    this.style = new TextStyle(this.cursor?.actions);
    if (colorLevel > 0) {
      const { Chalk } = require('chalk') as typeof import('chalk');
      this.chalk = new Chalk({ level: colorLevel });
    }
  }

  *step(chunk: Buffer, origin: Origin): Generator<Buffer> {
    const { out, cursor, style } = this;
    this.text.countOmitted(origin);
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

  private nextLabel(origin: Origin, isBlank: boolean): string {
    if (origin.isGap) return '';
    const isNumbered = !(isBlank && this.text.numbering?.nonblank);
    const parts = origin.isUnlabelled ? [] : this.text.parts(origin, isNumbered);
    this.text.advance(origin, isNumbered ? 1 : 0);
    return parts.map((part) => this.paint(part, origin)).join('');
  }

  private paint({ kind, text }: LabelPart, { stream }: Origin): string {
    const color = kind === 'tag' && stream === 'stderr' ? 'red' : COLORS[kind];
    return this.chalk ? this.chalk[color](text) : text;
  }
}
