import type { CiSystem } from '../../ci/markers';
import type { Label, LineTally } from '../../label/label-text';
import type { RunRecord } from '../../run-record';

export interface HtmlSettings {
  /** The labels that are shown in the gutter, to the left of each line. */
  readonly labels: readonly Label[];
  readonly title: string;
  readonly run?: RunRecord | undefined;
  /** Masks the secrets in the command, which passes no filter. */
  readonly mask: (text: string) => string;
  /** The patterns of `--mark`, with `--ignore-case` applied. If there are none, use the default. */
  readonly marks: readonly RegExp[];
  /** The CI systems whose markers become sections. */
  readonly systems: readonly CiSystem[];
  /** Outputs that pass the same tally count their lines together. */
  readonly tally?: LineTally | undefined;
}
