import { COMMANDS } from '../table/commands';
import type { CommandEntry } from '../table/commands';
import { spellingsOf } from '../table/option';
import type { Option } from '../table/option';
import { optionsOf } from '../table/options';

export interface CompletedCommand extends CommandEntry {
  readonly names: string[];
  readonly options: Option[];
}

export function completedCommands(): CompletedCommand[] {
  return COMMANDS.map((command) => ({
    ...command,
    names: command.alias ? [command.name, command.alias] : [command.name],
    options: optionsOf(command.name),
  }));
}

/** Lists the flags that take the next word as their value. */
export function flagsWithValue(options: readonly Option[]): string[] {
  return options.filter(({ value }) => value && !value.isOptional).flatMap(spellingsOf);
}

/** Quotes text for bash, zsh and fish alike. fish would treat a backslash differently. */
export function quoted(text: string): string {
  return `'${text.replaceAll("'", `'"'"'`)}'`;
}
