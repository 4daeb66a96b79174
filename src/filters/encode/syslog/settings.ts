import type { Label, LineTally } from '../../label/label-text';
import type { Multiline } from '../../records/settings';
import type { GivenCommand } from '../../run-record';

export interface SyslogSettings {
  /** The default is the command's name, or `streamtool` where there is no command. */
  readonly tag?: string | undefined;
  readonly multiline?: Multiline | undefined;
}

export interface CommandWithPid extends GivenCommand {
  /** It is set when the command has started, which is before any of its output is read. */
  pid?: number | undefined;
}

/** What the records take from their output, and from the run. */
export interface SyslogOutput {
  /** These begin each message. */
  readonly labels: readonly Label[];
  readonly tally?: LineTally | undefined;
  readonly run?: { readonly command?: CommandWithPid } | undefined;
  /** Masks secrets in the header, which passes no other filter. */
  readonly mask: (text: string) => string;
}
