// A filter holds functions, which cannot be passed to another thread. So each built-in filter
// remembers the call that made it, and the other thread repeats that call.
import { attempt } from '../../system/errors';
import { filters as plainFilters } from '../filters';
import type { BuiltInFilter, BuiltInFilters, Filter } from '../types';

type Factory = (...args: unknown[]) => BuiltInFilter;

/** @internal */
export interface Recipe {
  readonly name: keyof BuiltInFilters;
  readonly args: unknown[];
}

const recipes = new WeakMap<Filter, Recipe | undefined>();

export const filters: BuiltInFilters = Object.freeze(recordingFilters());

/** @internal Returns undefined if the list has a filter of the caller's own. */
export function recipesOf(list: readonly Filter[]): Recipe[] | undefined {
  const found = list.flatMap((filter) => recipes.get(filter) ?? []);
  return found.length === list.length ? found : undefined;
}

/** @internal */
export function filterFrom({ name, args }: Recipe): BuiltInFilter {
  return (plainFilters[name] as Factory)(...args);
}

function recordingFilters(): BuiltInFilters {
  const recording = { ...plainFilters };
  for (const name of Object.keys(recording) as Recipe['name'][]) {
    recording[name] = (...args: unknown[]) => {
      const filter = filterFrom({ name, args });
      // The arguments are copied, because the caller may change an object of options later.
      const recipe = attempt(() => structuredClone({ name, args }));
      recipes.set(filter, recipe);
      return filter;
    };
  }
  return recording;
}
