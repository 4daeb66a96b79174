// The option table. Parsing, the help, the manual page and the completions all come from it.
import { BUFFER, COMPRESS, ENCODE } from './groups/encode';
import { CLEAN, SHORTEN } from './groups/clean';
import { COMMAND } from './groups/command';
import { GENERAL, REPORTING } from './groups/general';
import { LABEL } from './groups/label';
import { OUTPUTS } from './groups/outputs';
import { READING } from './groups/reading';
import { appliesTo } from './option';
import type { CommandName, Option } from './option';

export const OPTION_GROUPS = [
  COMMAND,
  READING,
  OUTPUTS,
  CLEAN,
  SHORTEN,
  LABEL,
  ENCODE,
  COMPRESS,
  BUFFER,
  REPORTING,
  GENERAL,
];

export const ALL_OPTIONS = OPTION_GROUPS.flatMap(({ options }) => options);

export function optionsOf(command: CommandName): Option[] {
  return ALL_OPTIONS.filter((option) => appliesTo(option, command));
}
