import { clockFormatter } from './time/clock-format';
import { durationFormatter } from './time/duration-format';
import { LF } from '../filter';
import type { Omission, Origin } from '../filter';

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

/** The state behind line numbers and deltas, which several outputs may share. */
export interface LineTally {
  count: number;
  /** When the last line began, in nanoseconds since the start of the run. */
  lastTime: bigint;
}

export interface LabelPart {
  readonly kind: Label['kind'];
  readonly text: string;
}

/** Formats the labels for the next line of an output. */
export class LabelText {
  readonly numbering: Numbering | undefined;
  private readonly renderers: ((origin: Origin) => string)[];
  private lastOmission: Omission | undefined;

  constructor(
    readonly labels: readonly Label[],
    private readonly tally: LineTally = { count: 0, lastTime: 0n },
  ) {
    this.numbering = labels.find((label) => label.kind === 'number');
    this.renderers = labels.map((label) => this.rendererFor(label));
  }

  get nextNumber(): number {
    return (this.numbering?.start ?? 1) + this.tally.count;
  }

  parts(origin: Origin, isNumbered: boolean): LabelPart[] {
    return this.labels
      .map(({ kind }, index) => ({ kind, text: this.renderers[index]!(origin) }))
      .filter(({ kind }) => isNumbered || kind !== 'number');
  }

  /** Records that lines from `origin` have been labelled, `numbered` of them with a number. */
  advance(origin: Origin, numbered: number): void {
    this.tally.count += numbered;
    this.tally.lastTime = origin.time.sinceStart;
  }

  /** Counts the lines left out before a chunk, and returns how many. Call it before labelling. */
  countOmitted({ omitted }: Origin): number {
    if (!omitted || omitted === this.lastOmission) return 0;
    this.lastOmission = omitted;
    this.tally.count += omitted.count - (this.numbering?.nonblank ? omitted.empty : 0);
    this.tally.lastTime = omitted.lastTime.sinceStart;
    return omitted.count;
  }

  /** Counts the lines that begin in a chunk which gets no labels. */
  countUnlabelled(chunk: Buffer, origin: Origin, isLineOpen: boolean): void {
    if (origin.isGap) return;
    const nextLine = (at: number): number => chunk.indexOf(LF, at) + 1 || chunk.length;
    for (let at = isLineOpen ? nextLine(0) : 0; at < chunk.length; at = nextLine(at)) {
      this.advance(origin, chunk[at] === LF && this.numbering?.nonblank ? 0 : 1);
    }
  }

  private rendererFor(label: Label): (origin: Origin) => string {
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
          const duration = time.sinceStart - (label.kind === 'delta' ? this.tally.lastTime : 0n);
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
  return joinParts(new LabelText(labels).parts({ stream: 'stdout', time }, true));
}

function alignNumber(number: number, { width, format }: Numbering): string {
  const digits = String(number);
  if (format === 'ln') return digits.padEnd(width);
  return digits.padStart(width, format === 'rz' ? '0' : ' ');
}
