// Enforces the rules that the rows of the option table declare. `option.ts` describes each rule.
import { listWithOr } from '../../pipeline/plan/rules';
import { UsageError } from '../../system/errors';
import { flagOf, spellingsOf } from './option';
import type { Flag, Option } from './option';

/** `options` are in the order typed. If both rows declare a conflict, the later option is named. */
export function rejectConflicts(options: readonly Option[]): void {
  for (const [index, later] of options.entries()) {
    for (const earlier of options.slice(0, index)) {
      rejectConflict(later, earlier);
      rejectConflict(earlier, later);
    }
  }
}

export function rejectLoneOptions(options: readonly Option[]): void {
  const isGiven = (flag: Flag): boolean =>
    options.some((option) => option.countsAs === flag || spellingsOf(option).includes(flag));
  const unmet = options.find(({ needs }) => needs && !needs.some(isGiven));
  if (unmet?.needs) throw new UsageError(`${flagOf(unmet)}: needs ${listWithOr(unmet.needs)}`);
}

function rejectConflict(option: Option, other: Option): void {
  const { conflictsWith } = option;
  if (conflictsWith?.some((flag) => spellingsOf(other).includes(flag))) {
    throw new UsageError(`${flagOf(option)}: cannot be used with ${listWithOr(conflictsWith)}`);
  }
}
