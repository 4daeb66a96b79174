import { WINDOW_SIZE, Workspace } from '../../kernels/workspace';
import { stepKey } from '../filter';
import type { Filter, FilterStep } from '../filter';

export function stripAnsi(when: 'always' | 'auto' = 'always'): FilterStep {
  const skipsTerminals = when === 'auto';
  return {
    key: stepKey('strip-ansi'),
    usesKernels: true,
    joinsText: true,
    commandRoute: 'around',
    stripsEscapes: true,
    isInteractive: true,
    skipsTerminals,
    create,
  };
}

function create(): Filter {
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
  };
}
