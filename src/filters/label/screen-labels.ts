import type { ChalkInstance } from 'chalk';
import type { ColorLevel } from '../../system/terminals/color';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../byte-builder';
import { CR, LF } from '../filter';
import type { Filter, Origin } from '../filter';
import type { LabelPart, LabelText } from './label-text';
import { TextStyle } from './text-style';

const COLORS = {
  number: 'yellow',
  prefix: 'magenta',
  timestamp: 'cyan',
  elapsed: 'cyan',
  delta: 'cyan',
  tag: 'green',
} as const;

/**
 * Adds labels for a terminal or in colour. A coloured label does not prepareOverwrite the text's own
 * colours, and on a terminal the label is drawn again after a CR, which would otherwise overwrite
 * it.
 */
export class ScreenLabels implements Filter {
  private readonly out = new ByteBuilder();
  private readonly style = new TextStyle();
  private readonly chalk: ChalkInstance | undefined;
  private readonly redrawsAfterCr: boolean;
  /** The label of the current line, or undefined between lines. */
  private label: string | undefined;
  private isAfterCr = false;

  constructor(
    private readonly text: LabelText,
    { isTerminal, colorLevel }: { isTerminal: boolean; colorLevel: ColorLevel },
  ) {
    this.redrawsAfterCr = isTerminal;
    if (colorLevel > 0) {
      const { Chalk } = require('chalk') as typeof import('chalk');
      this.chalk = new Chalk({ level: colorLevel });
    }
  }

  *step(chunk: Buffer, origin: Origin): Generator<Buffer> {
    const { out } = this;
    let copied = 0;
    for (let at = 0; at < chunk.length;) {
      const byte = chunk[at]!;
      const isLineStart = this.label === undefined;
      if (isLineStart) this.label = this.nextLabel(origin, byte === LF);
      // The label is redrawn only before visible text, since a progress bar often erases first.
      if (isLineStart || (this.isAfterCr && this.style.isVisible(byte))) {
        out.append(chunk, copied, at);
        out.appendText(this.chalk ? this.style.around(this.label!) : this.label!);
        copied = at;
        this.isAfterCr = false;
        if (out.length >= OUTPUT_CHUNK_SIZE) yield out.take();
      }
      const start = at;
      at = this.style.parser.step(chunk, at, chunk.length);
      if (at === start) continue;
      // A step ends at the first control, so only its last byte can be one.
      if (chunk[at - 1] === LF) this.label = undefined;
      else if (chunk[at - 1] === CR) this.isAfterCr = this.redrawsAfterCr;
    }
    out.append(chunk, copied);
    yield out.take();
  }

  private nextLabel(origin: Origin, isBlank: boolean): string {
    const isNumbered = !(isBlank && this.text.numbering?.nonblank);
    const parts = this.text.parts(origin, isNumbered);
    this.text.advance(origin, isNumbered ? 1 : 0);
    return parts.map((part) => this.paint(part, origin)).join('');
  }

  private paint({ kind, text }: LabelPart, { stream }: Origin): string {
    const color = kind === 'tag' && stream === 'stderr' ? 'red' : COLORS[kind];
    return this.chalk ? this.chalk[color](text) : text;
  }
}
