import type { Label, LineTally } from '../../label/label-text';

export interface HtmlSettings {
  /** The labels that are shown in the gutter, to the left of each line. */
  readonly labels: readonly Label[];
  readonly title: string;
  /** The patterns of `--mark`, with `--ignore-case` applied. If there are none, use the default. */
  readonly marks: readonly RegExp[];
  /** Outputs that pass the same tally count their lines together. */
  readonly tally?: LineTally | undefined;
}
