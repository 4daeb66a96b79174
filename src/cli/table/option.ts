// One row of the option table. A row says how an option is spelled and documented, what it does,
// and the rules for using it. To add an option, add a row to a file in `groups/`, and a field for
// its setting to `drafts.ts`.
//
// For example, the row of `--context` has `value: { name: 'N' }`, so it takes the next word.
// `forOutput` stores that number in the output's draft, and `needs: ['--match', '--exclude']` refuses
// it when no lines are selected. The rules that the library shares are in pipeline/plan/rules.ts.
import type { NamedTarget } from '../../pipeline/plan/targets';
import type { OutputDraft, ProcessDraft } from './drafts';

export type CommandName = 'tee' | 'cat' | 'run' | 'probe' | 'completion';

interface OptionSyntax {
  /** The long name, without its dashes. GNU tee's `-p` and tail's `-F` have none. */
  readonly long?: string;
  /** The single letter, without its dash. */
  readonly short?: string;
  /** A second long name, which the help does not show. */
  readonly alias?: string;
  /** Whether a prefix of `long` is accepted, as by the GNU tool that the option comes from. */
  readonly isAbbreviable?: boolean;
  /** The commands that accept the option. The default is those that have outputs. */
  readonly commands?: readonly CommandName[];
  readonly value?: {
    /** The placeholder that the help shows, such as `SIZE`. */
    readonly name: string;
    /** An optional value attaches only with `=`. */
    readonly isOptional?: boolean;
    /** What the shell offers when it completes the value. */
    readonly suggest?: readonly string[] | 'files' | 'variables';
  };
  /** One line for the help and the completions. */
  readonly summary: string;
  /** What the manual adds. Backticks mark literal text. */
  readonly detail?: string;
}

/** A flag with its dashes. An error message spells it as the rule does, so `-d` stays `-d`. */
export type Flag = `-${string}`;

/** When an option may be used, and which outputs it reaches. */
interface OptionRules {
  /** At least one of these options must be on the command line, for any output. */
  readonly needs?: readonly Flag[];
  /** This option meets the `needs` of others as that flag would. `--json` numbers lines too. */
  readonly countsAs?: Flag;
  /** None of these options may apply to the same output. One of the two rows is enough. */
  readonly conflictsWith?: readonly Flag[];
  /** When shared, this option does not reach the console, unless that is the only output. */
  readonly skipsConsoleIfShared?: boolean;
  /**
   * A rule that depends on values, for an option with `forOutput`. It is called once all options
   * have been applied to the output, and throws a UsageError, to which the flag is added.
   */
  readonly check?: (output: OutputDraft, process: ProcessDraft) => void;
  /** Does any work that has to be awaited, before the option is applied. */
  readonly prepare?: (value: string) => Promise<void>;
  /** Returns the secrets that the value names, which are then masked in every message. */
  readonly secrets?: (value: string) => readonly string[];
}

/** What an option does. `value` is empty where none was given. */
type OptionEffect =
  | { readonly forOutput: (draft: OutputDraft, value: string) => unknown }
  | { readonly forProcess: (draft: ProcessDraft, value: string) => unknown }
  | { readonly startsOutput: (value: string) => NamedTarget }
  | { readonly readsOptions: true }
  | { readonly prints: 'help' | 'version' };

export type Option = OptionSyntax & OptionRules & OptionEffect;

export interface GivenOption {
  readonly option: Option;
  /** The value is empty if none was given. */
  value: string;
  /** Whether it was typed as a single letter. */
  readonly isShort?: boolean;
  /** The file and the line, if it comes from `--options`. */
  readonly place?: string;
}

export interface OptionGroup {
  readonly title: string;
  readonly options: readonly Option[];
}

export const WITH_OUTPUTS: readonly CommandName[] = ['tee', 'cat', 'run'];

export function appliesTo(option: Option, command: CommandName): boolean {
  return (option.commands ?? WITH_OUTPUTS).includes(command);
}

/** Whether the option takes the next word as its value. */
export function needsValue({ value }: Option): boolean {
  return value !== undefined && !value.isOptional;
}

export function flagOf({ long, short }: Option): string {
  return long ? `--${long}` : `-${short}`;
}

export function spellingsOf({ short, long, alias }: Option): string[] {
  return [short && `-${short}`, long && `--${long}`, alias && `--${alias}`].filter(
    (flag): flag is string => Boolean(flag),
  );
}

/** Formats an option for the help, such as `-t, --timestamp[=FORMAT]`. */
export function synopsisOf({ long, short, value }: Option): string {
  const flags = [short && `-${short}`, long && `--${long}`].filter(Boolean).join(', ');
  if (!value) return flags;
  return flags + (value.isOptional ? `[=${value.name}]` : ` ${value.name}`);
}
