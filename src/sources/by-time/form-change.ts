// A file's form of time is settled at its start. If a later run is appended in another form, as
// after a change of --prefix, its lines seem to have no time, and a range would silently miss them.
// Dates in a long message look the same, so this is grounds only for a warning.
import { LF } from '../../text/lines';
import type { LineTimeReader } from '../../time/parse/line-time';
import type { TimeSettings } from '../files/input-file';
import { FormDetector } from './form-detector';
import { timeSpanOf } from './sampler';

const MIN_LINES = 3;
const MAX_LINES = 20;
const MAX_BYTES = 64 * 1024;

export const FORM_CHANGE_WARNING =
  'later lines seem to have another form of time, and are left out; try --time-format';

/**
 * Whether the text ends in lines that have no time for `reader`, but go on in another form to
 * beyond `--since`. `time` is the one that they have been given.
 */
export function endsInOtherForm(
  text: Buffer,
  reader: LineTimeReader,
  time: number,
  settings: TimeSettings,
): boolean {
  const { since = -Infinity, timeFormat } = settings;
  if (timeFormat !== undefined || time >= since) return false;
  const lines = timelessEnd(text, reader);
  const other = lines && new FormDetector(settings, Date.now).addLines(lines);
  const span = other && timeSpanOf(lines, other, MAX_LINES);
  // The range may lie anywhere between the last line with a time and these.
  return span !== undefined && span.earliest >= time && span.latest >= since;
}

/** The last lines of the text that have no time, if there are enough of them to judge. */
function timelessEnd(text: Buffer, reader: LineTimeReader): Buffer | undefined {
  let [start, count] = [text.length, 0];
  for (; start > 1 && count < MAX_LINES; count++) {
    const previous = text.lastIndexOf(LF, start - 2) + 1;
    if (text.length - previous > MAX_BYTES) break;
    if (reader.timeOf(text, previous, start) !== undefined) break;
    start = previous;
  }
  return count >= MIN_LINES ? text.subarray(start) : undefined;
}
