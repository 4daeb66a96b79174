import { EscapeStripper } from '../kernels/strip-escapes';
import type { Filter } from './filter';

interface StripSettings {
  /** With `auto`, the planner leaves the filter out of an output that is a terminal. */
  readonly when: 'always' | 'auto';
}

export const stripAnsi: (settings: StripSettings) => Filter = () => {
  const stripper = new EscapeStripper();
  return {
    step: (chunk) => stripper.strip(chunk),
    flush() {
      stripper.reset();
      return [];
    },
  };
};
