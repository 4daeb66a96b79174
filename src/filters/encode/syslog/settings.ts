import type { Label, LineTally } from '../../label/label-text';
import type { Multiline } from '../../records/settings';
import type { RunRecord } from '../../run-record';

export interface SyslogSettings {
  /** The default is the command's name, or `streamtool` where there is no command. */
  readonly tag?: string | undefined;
  readonly multiline?: Multiline | undefined;
}

/** What the records take from their output, and from the run. */
export interface SyslogOutput {
  /** The labels that are put at the start of each message. */
  readonly labels: readonly Label[];
  readonly tally?: LineTally | undefined;
  readonly run?: RunRecord | undefined;
  /** Masks secrets in the header, which passes no other filter. */
  readonly mask: (text: string) => string;
}
