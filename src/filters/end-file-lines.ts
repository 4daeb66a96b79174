import { textEvent } from '../text/events';
import type { Origin } from '../text/events';
import { endsWithLf, NEWLINE } from '../text/lines';
import type { Filter } from './filter';

/** Ends a FILE's unfinished last line before the next FILE begins, so that a line has one name. */
export function endFileLines(): Filter {
  let openLine: Origin | undefined;
  return {
    step(chunk, origin) {
      const last = openLine;
      openLine = endsWithLf(chunk) ? undefined : origin;
      const isCut = last && last.file?.operand !== origin.file?.operand;
      return isCut ? [textEvent(NEWLINE, last), chunk] : [chunk];
    },
  };
}
