import { elapsedAt } from '../../system/clock';
import type { Origin } from '../../text/events';
import { clockFormatter, durationFormatter } from '../../time/format' with { load: 'late' };
import type { Position } from '../format';

export interface Numbering {
  readonly width: number;
  readonly start: number;
  readonly separator: string;
  /** The formats of `nl -n`: right-aligned, right-aligned with zeros, or left-aligned. */
  readonly format: 'rn' | 'rz' | 'ln';
  /** Whether empty lines are left unnumbered, as by `cat -b`. */
  readonly nonblank: boolean;
}

/** These settings give the format of `cat -n`. */
export const DEFAULT_NUMBERING: Numbering = {
  width: 6,
  start: 1,
  separator: '\t',
  format: 'rn',
  nonblank: false,
};

/** The highest allowed settings. Counting on from this `start` stays exact in a double. */
export const NUMBER_LIMITS = { width: 1000, start: 1e15 };

export type Label =
  | ({ readonly kind: 'number' } & Numbering)
  | { readonly kind: 'prefix'; readonly text: string }
  | { readonly kind: 'timestamp'; readonly format?: string; readonly utc: boolean }
  | { readonly kind: 'elapsed' | 'delta'; readonly format?: string }
  /** `longest` stands in for the name when the label's size is measured. */
  | { readonly kind: 'filename'; readonly longest?: string }
  | { readonly kind: 'tag' };

export interface LabelPart {
  readonly kind: Label['kind'];
  readonly text: string;
}

/** Formats the labels for the next line. It follows the lines of one call from their `Position`. */
export class LabelText {
  readonly numbering: Numbering | undefined;
  private readonly renderers: ((origin: Origin) => string)[];
  private numberedLines = 0;
  private previousTime = 0n;

  constructor(readonly labels: readonly Label[]) {
    this.numbering = labels.find((label) => label.kind === 'number');
    this.renderers = labels.map((label) => this.rendererFor(label));
  }

  moveTo({ lines, emptyLines, previousTime }: Position): void {
    this.numberedLines = this.numbering?.nonblank ? lines - emptyLines : lines;
    this.previousTime = previousTime;
  }

  get nextNumber(): number {
    return (this.numbering?.start ?? 1) + this.numberedLines;
  }

  parts(origin: Origin, isNumbered: boolean): LabelPart[] {
    return this.labels
      .map(({ kind }, index) => ({ kind, text: this.renderers[index]!(origin) }))
      .filter(({ kind }) => isNumbered || kind !== 'number');
  }

  /** Returns the whole label, as `parts` would give it. */
  joined(origin: Origin): string {
    let label = '';
    for (const render of this.renderers) label += render(origin);
    return label;
  }

  /** Records that lines from `origin` have been labelled, `numbered` of them with a number. */
  advance(origin: Origin, numbered: number): void {
    this.numberedLines += numbered;
    this.previousTime = elapsedAt(origin.time);
  }

  protected rendererFor(label: Label): (origin: Origin) => string {
    switch (label.kind) {
      case 'number':
        return () => alignNumber(this.nextNumber, label) + label.separator;
      case 'prefix':
        return () => label.text;
      case 'filename':
        return ({ file }) => `${file?.operand.path ?? label.longest ?? ''}:`;
      case 'tag':
        return ({ stream }) => (stream === 'stderr' ? 'E: ' : 'O: ');
      case 'timestamp': {
        const format = clockFormatter(label.format, label.utc);
        return ({ time }) => `${format(time)} `;
      }
      case 'elapsed':
      case 'delta': {
        const format = durationFormatter(label.format);
        return ({ time }) => {
          const duration = elapsedAt(time) - (label.kind === 'delta' ? this.previousTime : 0n);
          // A line that waited for the other stream can be older than the one before it.
          return `${format(duration < 0n ? 0n : duration)} `;
        };
      }
    }
  }
}

export function showsTime({ kind }: Label): boolean {
  return kind === 'timestamp' || kind === 'elapsed' || kind === 'delta';
}

export function joinParts(parts: readonly LabelPart[]): string {
  return parts.map(({ text }) => text).join('');
}

/** Returns the label that a first line would get now, so that its size can be measured. */
export function sampleLabel(labels: readonly Label[]): string {
  const time = { sinceEpoch: BigInt(Date.now()) * 1_000_000n, sinceStart: 0n };
  return new LabelText(labels).joined({ stream: 'stdout', time });
}

function alignNumber(number: number, { width, format }: Numbering): string {
  const digits = String(number);
  if (format === 'ln') return digits.padEnd(width);
  return digits.padStart(width, format === 'rz' ? '0' : ' ');
}
