import type { Label, LineTally } from '../../label/label-text';

export interface HtmlSettings {
  /** The labels that are shown in the gutter, to the left of each line. */
  readonly labels: readonly Label[];
  readonly title: string;
  /** Outputs that pass the same tally count their lines together. */
  readonly tally?: LineTally | undefined;
}
