import { WINDOW_SIZE, Workspace } from '../kernels/workspace';
import type { Filter } from './filter';

export interface StripSettings {
  /** With `auto`, the planner leaves the filter out of an output that is a terminal. */
  readonly when: 'always' | 'auto';
}

export function stripAnsi(): Filter {
  const workspace = new Workspace(WINDOW_SIZE);
  const { kernels, memory, start: target } = workspace;
  let state = 0;
  return {
    *step(chunk) {
      for (const [start, end] of workspace.windows(chunk)) {
        const targetEnd = kernels.stripEscapes(start, end, target, state);
        state = kernels.stripState.value;
        yield memory.subarray(target, targetEnd);
      }
    },
    flush() {
      state = 0;
      return [];
    },
  };
}
