// The option table. Parsing, the help, the manual page and the completions all come from it.
import { BUFFER } from './groups/buffer';
import { CLEAN } from './groups/clean';
import { COMMAND } from './groups/command';
import { COMPRESS } from './groups/compress';
import { ENCODE } from './groups/encode';
import { GENERAL } from './groups/general';
import { LABEL } from './groups/label';
import { OUTPUTS } from './groups/outputs';
import { READING } from './groups/reading';
import { REPORTING } from './groups/reporting';
import { SHORTEN } from './groups/shorten';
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

export function optionsOf(command: CommandName): Option[] {
  return OPTION_GROUPS.flatMap(({ options }) => options).filter((option) =>
    appliesTo(option, command),
  );
}
