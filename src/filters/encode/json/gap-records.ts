import { dateOf } from '../../../system/clock';
import type { Filter, Omission, Origin } from '../../filter';
import type { LineTally } from '../../label/label-text';

/** Makes a JSON writer count the lines that a short view omits, and write a gap as an object. */
export function withGapRecords(writer: Filter, tally: LineTally): Filter {
  let lastOmission: Omission | undefined;
  return {
    *step(chunk, origin) {
      const { omitted, isGap } = origin;
      if (omitted && omitted !== lastOmission) {
        lastOmission = omitted;
        // A record of several lines does not go on across a gap.
        yield* writer.end?.(origin) ?? [];
        tally.count += omitted.count;
      }
      if (omitted && isGap) yield gapRecord(chunk, omitted, origin);
      else yield* writer.step(chunk, origin);
    },
    end: writer.end?.bind(writer),
    tick: writer.tick?.bind(writer),
    get due() {
      return writer.due;
    },
  };
}

function gapRecord(line: Buffer, { first, count }: Omission, { time }: Origin): Buffer {
  const omitted = { first, last: first + count - 1 };
  const text = line.toString().trimEnd();
  return Buffer.from(`${JSON.stringify({ time: dateOf(time), omitted, text })}\n`);
}
