import { LF, stepKey } from '../filter';
import type { FilterStep, Origin } from '../filter';

const NEWLINE = Buffer.of(LF);

/** Ends a FILE's unfinished last line before the next FILE begins, so that a line has one name. */
export function separateFiles(): FilterStep {
  return {
    key: stepKey('separate files'),
    create() {
      let openLine: Origin | undefined;
      return {
        *step(chunk, origin) {
          if (openLine && openLine.file?.operand !== origin.file?.operand) {
            yield { bytes: NEWLINE, origin: openLine };
          }
          openLine = chunk.at(-1) === LF ? undefined : origin;
          yield chunk;
        },
      };
    },
  };
}
