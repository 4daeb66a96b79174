import type { CiSystem } from '../../ci/markers';
import type { Label } from '../labels/label-text';

/** The planner fills these in, from the rest of the output and from the environment. */
export interface PageSettings {
  /** The labels that are shown in the gutter, to the left of each line. */
  readonly labels?: readonly Label[];
  /** The path of the page's file. Its last part is the title. */
  readonly path?: string | undefined;
  /** The patterns of `--mark`. If there are none, the page marks the usual errors. */
  readonly marks?: readonly RegExp[];
  /** The CI systems whose markers become sections. */
  readonly systems?: readonly CiSystem[];
  /** Whether the numbers also count lines that are not on the page, as those of stderr may be. */
  readonly sharesNumbers?: boolean;
}
