import { elapsedAt } from '../../system/clock';
import { withoutEscapes } from '../../terminal/parser';
import type { Gap, Origin } from '../../text/events';
import type { Position } from '../format';
import { joinParts, LabelText, sampleLabel } from '../labels/label-text';
import type { Label } from '../labels/label-text';
import { escapeHtml } from './text';

/** Formats the column to the left of the lines, which holds their numbers and labels. */
export class Gutter {
  /** Whether the page counts its lines itself. If not, the labels hold the numbers. */
  readonly isCounted: boolean;
  /** The width of the labels, in columns. */
  readonly labelWidth: number;
  private readonly text: LabelText;
  private readonly hasDelta: boolean;
  private lastTime: bigint | undefined;
  /** A line can be empty on the page though it has bytes, so the page counts such lines itself. */
  private emptyLines = 0;

  constructor(
    labels: readonly Label[],
    private readonly sharesNumbers: boolean,
  ) {
    const numbering = labels.find((label) => label.kind === 'number');
    // The page numbers its lines anyway, so a label that would give the same numbers is left out.
    this.isCounted = !numbering || (numbering.start === 1 && !numbering.nonblank && !sharesNumbers);
    const drawn = labels.filter(({ kind }) => !(this.isCounted && kind === 'number'));
    this.text = new LabelText(drawn);
    this.labelWidth = visible(sampleLabel(drawn)).length;
    this.hasDelta = labels.some(({ kind }) => kind === 'delta');
  }

  /** How many of the next lines from `origin` have the same label. */
  linesAlike(origin: Origin): number {
    const isAfterPause = this.hasDelta && elapsedAt(origin.time) !== this.lastTime;
    return this.isCounted && !isAfterPause ? Infinity : 1;
  }

  moveTo(position: Position): void {
    const emptyLines = this.sharesNumbers ? position.emptyLines : this.emptyLines;
    this.text.moveTo({ ...position, emptyLines });
    this.lastTime = position.previousTime;
  }

  skipOmitted({ emptyCount }: Gap): void {
    this.emptyLines += emptyCount;
  }

  /** Returns the markup for the label of the next line. Call `linesAlike` before this. */
  take(origin: Origin, isEmpty: boolean): string {
    const { text } = this;
    const isNumbered = !(isEmpty && text.numbering?.nonblank);
    if (!isNumbered) this.emptyLines++;
    const parts = text
      .parts(origin, true)
      .map((part) =>
        part.kind === 'number' && !isNumbered
          ? { ...part, text: ' '.repeat(part.text.length) }
          : part,
      );
    text.advance(origin, text.numbering && isNumbered ? 1 : 0);
    this.lastTime = elapsedAt(origin.time);
    return escapeHtml(visible(joinParts(parts)));
  }
}

function visible(label: string): string {
  return withoutEscapes(label).replaceAll('\t', ' ');
}
