// Enforces the rules that the rows of the option table declare. `option.ts` describes each rule.
import { isTlsTarget } from '../../pipeline/plan/targets';
import type { NamedTarget } from '../../pipeline/plan/targets';
import { UsageError } from '../../system/errors';
import { flagOf, spellingsOf } from './option';
import type { Flag, Option } from './option';

/** `own` are the options that were given to this output alone. */
export function rejectMisplaced(own: readonly Option[], { name, target }: NamedTarget): void {
  const misplaced = target.kind !== 'file' && own.find(({ isForFiles }) => isForFiles);
  if (misplaced) throw new UsageError(`${flagOf(misplaced)}: ${name} is not a file`);
  const forTls = !isTlsTarget(target) && own.find(({ isForTls }) => isForTls);
  if (forTls) throw new UsageError(`${flagOf(forTls)}: ${name} is not a tls:// target`);
}

/** `options` are in the order typed. If both rows declare a conflict, the later option is named. */
export function rejectConflicts(options: readonly Option[]): void {
  for (const [index, later] of options.entries()) {
    for (const earlier of options.slice(0, index)) {
      rejectConflict(later, earlier);
      rejectConflict(earlier, later);
    }
  }
}

export function rejectUnmetNeeds(
  options: readonly Option[],
  outputs: readonly NamedTarget[],
): void {
  const isGiven = (flag: Flag): boolean =>
    options.some((option) => option.countsAs === flag || spellingsOf(option).includes(flag));
  const unmet = options.find(({ needs }) => needs && !needs.some(isGiven));
  if (unmet?.needs) throw new UsageError(`${flagOf(unmet)}: needs ${listWithOr(unmet.needs)}`);
  const forTls = options.find(({ isForTls }) => isForTls);
  if (forTls && !outputs.some(({ target }) => isTlsTarget(target))) {
    throw new UsageError(`${flagOf(forTls)}: needs --to tls://HOST:PORT`);
  }
}

function rejectConflict(option: Option, other: Option): void {
  const { conflictsWith } = option;
  if (conflictsWith?.some((flag) => spellingsOf(other).includes(flag))) {
    throw new UsageError(`${flagOf(option)}: cannot be used with ${listWithOr(conflictsWith)}`);
  }
}

/** Gives `-i, -o or -e`, for example. */
function listWithOr(flags: readonly Flag[]): string {
  return flags.join(', ').replace(/, (?=[^,]*$)/, ' or ');
}
