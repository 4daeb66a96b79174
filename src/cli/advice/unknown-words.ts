import { statSync } from 'node:fs';
import { attempt } from '../../system/errors';
import { processes } from '../../system/processes/processes';
import { COMMANDS } from '../table/commands';
import { flagOf, spellingsOf } from '../table/option';
import type { CommandName } from '../table/option';
import { optionsOf } from '../table/options';
import { ourCommandFor, ourOptionsFor, workaroundFor } from './other-tools';

/** Says what to type in place of an option that `command` lacks. `near` is the closest spelling. */
export function adviseOnOption(command: CommandName, word: string, near?: string): string {
  const isWhole = /^-(-|\d+$)/.test(word);
  const flag = isWhole ? word.replace(/=.*/s, '') : word.slice(0, 2);
  const workaround = workaroundFor(flag);
  if (workaround) return workaround;
  const candidates = ourOptionsFor(flag);
  const ours = candidates.find((advice) => commandsWith(flagIn(advice)).includes(command));
  if (command === 'cat' && /^-[eEsTv]$/.test(flag)) {
    return `for cat's ${flag}, pipe it to 'cat ${flag}'; otherwise use ${ours}`;
  }
  if (ours) return `use ${ours}`;
  const [owner] = commandsWith(flag);
  if (owner) return `${longFormOf(owner, flag)} belongs to 'streamtool ${owner}'`;
  if (candidates[0]) return `use ${commandLineWith(candidates[0])}`;
  const longer = optionsOf(command)
    .map(flagOf)
    .filter((long) => flag.length > 3 && long.startsWith(flag));
  if (longer.length > 0) return `did you mean ${longer.join(' or ')}?`;
  return near ? `did you mean ${near}` : 'try --help';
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
  const option = commandsWith(word).length > 0 ? word : (ourOptionsFor(word)[0] ?? word);
  return `a command comes first, as in ${commandLineWith(option)}`;
}

/** Quotes the advice, without its remark, behind the first command that accepts it. */
function commandLineWith(advice: string): string {
  const [command = 'tee'] = commandsWith(flagIn(advice));
  return `'streamtool ${command} ${advice.replace(/ (or |\().*/, '')}'`;
}

function flagIn(advice: string): string {
  return advice.replace(/[ =].*/s, '');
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
