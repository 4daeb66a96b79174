import { existsSync } from 'node:fs';
import { adviseOnGrepSyntax } from '../../search/user-patterns';
import type { Notices } from '../../system/errors';
import { processes } from '../../system/processes/processes';
import { flagOf } from '../table/option';
import type { GivenOption, Option } from '../table/option';

const TIME_CODE = /%[-_:.]?\d?[a-zA-Z]/;

/**
 * Warns of arguments that are valid but probably do not mean what the user intended. For example,
 * an optional value attaches only with `=`, so in `-t %H:%M` the format is taken as a file.
 */
export function warnOfStrayValues(
  given: readonly GivenOption[],
  operands: readonly string[],
  role: 'a file' | 'the command',
  notices: Pick<Notices, 'warn'>,
): void {
  const isDated = given.some(({ option }) => option.long === 'dated');
  const follows = given.some(({ option }) => option.long === 'follow' || option.short === 'F');
  const exists = (name: string): boolean =>
    role === 'a file'
      ? existsSync(name)
      : Boolean(processes.findCommandFile(name, { env: process.env }));
  const couldTake = ({ value }: Option, operand: string): boolean => {
    if (value?.name === 'FORMAT') return TIME_CODE.test(operand) && !(isDated && role === 'a file');
    if (value?.name === 'FORMAT[:LEVEL]' && /^\d$/.test(operand)) return true;
    if (value?.name === 'SIZE') return /^\d+[kKMG](i?B)?$/.test(operand);
    if (value?.name === 'TAG') return /^\w[\w-]*$/.test(operand) && !exists(operand);
    // `run -z xz ...` may well mean that program.
    return role === 'a file' && Array.isArray(value?.suggest) && value.suggest.includes(operand);
  };
  const bare = given.filter(({ option, value }) => option.value?.isOptional && value === '');
  for (const operand of operands) {
    const meant = bare.find(({ option }) => couldTake(option, operand))?.option;
    if (!meant) continue;
    const value = /^\d$/.test(operand) ? `gzip:${operand}` : operand;
    notices.warn(operand, `taken as ${role}; as a value, write ${flagOf(meant)}='${value}'`);
  }
  for (const { option, value } of given) {
    const advice = option.long === 'to' && adviseOnFileName(value, isDated);
    if (advice) notices.warn(value, `taken as a file; ${advice}`);
    // A search that comes to an end explains itself then, and only if it found nothing.
    const isPattern = /\bRE\b/.test(option.value?.name ?? '');
    const isChecked = isPattern && (option.long !== 'match' || follows);
    const syntaxAdvice = isChecked && adviseOnPattern(value, option.long === 'replace');
    if (syntaxAdvice) notices.warn(flagOf(option), syntaxAdvice);
  }
  warnOfOtherMeanings(given, operands, notices);
}

function adviseOnFileName(name: string, isDated: boolean): string | undefined {
  if (/^(stderr|tty)$/.test(name)) return `for the stream, write ${name}:`;
  if (name === 'stdout') return 'for the console, write -';
  if (name.startsWith('|')) return 'for a command, use --pipe';
  const [, address] = /^(?!fd:|unix:)(?:tcp:)?([\w.-]+:\d+)$/.exec(name) ?? [];
  if (address) return `for a socket, write tcp://${address}`;
  return TIME_CODE.test(name) && !isDated ? '--dated expands its time codes' : undefined;
}

function adviseOnPattern(text: string, isReplacement: boolean): string | undefined {
  const hasSedGroup = isReplacement && /\\[1-9][^/]*\/i?$/.test(text);
  return hasSedGroup ? "patterns are JavaScript's, so write $1 for \\1" : adviseOnGrepSyntax(text);
}

/** Warns of options that mean something else to grep, tail and `docker logs`. */
function warnOfOtherMeanings(
  given: readonly GivenOption[],
  operands: readonly string[],
  notices: Pick<Notices, 'warn'>,
): void {
  const has = (long: string): boolean => given.some(({ option }) => option.long === long);
  const hasShort = (long: string): boolean =>
    given.some(({ option, isShort }) => option.long === long && isShort);
  if (hasShort('ignore-interrupts') && (has('match') || has('exclude')) && !has('ignore-case')) {
    notices.warn('-i', 'ignores interrupts, as in tee; for patterns, use --ignore-case');
  }
  if (has('follow') && has('tail') && !has('last')) {
    notices.warn('--tail', 'writes only at the end; to follow from the last lines, use --last');
  }
  const count = hasShort('number') && operands.find((operand) => /^\d+$/.test(operand));
  if (count) {
    notices.warn('-n', `numbers lines; for the last ones, use 'streamtool cat --last ${count}'`);
  }
}
