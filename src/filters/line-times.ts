import { DrawingScan } from '../terminal/drawing-scan';
import { arrivalOf, textEvent } from '../text/events';
import type { Origin } from '../text/events';
import { endsWithLf, LF } from '../text/lines';
import type { Filter } from './filter';

/**
 * Gives every part of a line the time of that line's first byte. When a chunk continues an
 * unfinished line, that part is yielded separately with the earlier time. So a line has the same
 * time on every output, however long a filter holds it and whatever it removes.
 */
export function lineTimes(): Filter {
  /** The origin of the line that the last chunk left unfinished. */
  let openLine: Origin | undefined;
  let scan: DrawingScan | undefined;

  const continued = (line: Origin, part: Buffer, origin: Origin): Origin => {
    // The halves of a split escape sequence arrive together, so no state is kept between parts.
    (scan ??= new DrawingScan()).reset();
    const { lastDrawn, time } = scan.draws(part, 0, part.length) ? origin : line;
    return { ...line, arrival: arrivalOf(origin), lastDrawn: lastDrawn ?? time };
  };

  return {
    step(chunk, origin) {
      const earlier = openLine;
      openLine = endsWithLf(chunk) ? undefined : origin;
      if (!earlier) return [chunk];
      const lineEnd = chunk.indexOf(LF) + 1;
      const part = lineEnd > 0 ? chunk.subarray(0, lineEnd) : chunk;
      const line = continued(earlier, part, origin);
      if (lineEnd === 0) openLine = line;
      return [textEvent(part, line), chunk.subarray(part.length)];
    },
  };
}
