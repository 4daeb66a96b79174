import { statSync } from 'node:fs';
import { attempt } from '../../system/errors';
import { processes } from '../../system/processes/processes';
import { COMMANDS } from '../table/commands';
import { flagOf, spellingsOf } from '../table/option';
import type { CommandName } from '../table/option';
import { optionsOf } from '../table/options';
import { ourCommandFor, ourOptionFor, workaroundFor } from './other-tools';

/** Says what to type in place of an option that `command` lacks. `near` is the closest spelling. */
export function adviseOnOption(command: CommandName, word: string, near?: string): string {
  const flag = word.startsWith('--') ? word.replace(/=.*/s, '') : word.slice(0, 2);
  const workaround = workaroundFor(flag);
  if (workaround) return workaround;
  // gzip has no level of two digits, so `-20` must be meant as in `tail -20`.
  const ours = /^-\d\d/.test(word) ? `--last ${word.slice(1)}` : ourOptionFor(flag);
  const acceptedBy = ours ? commandsWith(ours.replace(/[ =].*/, '')) : [];
  if (command === 'cat' && /^-[AeEsTv]$/.test(flag)) {
    return `for cat's ${flag}, pipe it to 'cat ${flag}'; otherwise use ${ours}`;
  }
  if (acceptedBy.includes(command)) return `use ${ours}`;
  const [owner] = commandsWith(flag);
  if (owner) return `${longFormOf(owner, flag)} belongs to 'streamtool ${owner}'`;
  if (acceptedBy[0]) return `use 'streamtool ${acceptedBy[0]} ${ours}'`;
  if (near) return `did you mean ${near}`;
  const longer = optionsOf(command)
    .map(flagOf)
    .filter((long) => flag.length > 3 && long.startsWith(flag));
  return longer.length > 0 ? `did you mean ${longer.join(' or ')}?` : 'try --help';
}

/** Says what to type in place of a first word that is not a command. */
export function adviseOnCommand(word: string, near?: string): string {
  const ours = ourCommandFor(word);
  if (ours) return `use 'streamtool ${ours}'`;
  if (processes.findCommandFile(word, { env: process.env })) {
    const advice = `to run it, use 'streamtool run ${processes.quoteWord(word)}'`;
    return near ? `did you mean ${near} Or, ${advice}` : advice;
  }
  if (near) return `did you mean ${near}`;
  if (attempt(() => statSync(word).isFile())) return `to read it, use 'streamtool cat ${word}'`;
  return /\.\w+$/.test(word) ? `to write it, use 'streamtool tee ${word}'` : 'try --help';
}

/** Says what to type when an option stands where the command should be. */
export function adviseOnOrder(word: string): string {
  const ours = ourCommandFor(word);
  if (ours) return `unknown option; use 'streamtool ${ours}'`;
  const option = commandsWith(word).length > 0 ? word : (ourOptionFor(word) ?? word);
  const [command = 'tee'] = commandsWith(option.replace(/[ =].*/s, ''));
  return `a command comes first, as in 'streamtool ${command} ${option}'`;
}

function longFormOf(command: CommandName, flag: string): string {
  const option = optionsOf(command).find((candidate) => spellingsOf(candidate).includes(flag));
  return option?.long && !flag.startsWith('--') ? `as --${option.long} it` : 'it';
}

function commandsWith(flag: string): CommandName[] {
  return COMMANDS.map(({ name }) => name).filter((name) =>
    optionsOf(name).some((option) => spellingsOf(option).includes(flag)),
  );
}
