import { fileDecoder, UTF8_MARK } from '../../filters/encode/decode-text';
import { LF } from '../../filters/filter';
import { CUT_OFF_SIZE, nameOf } from '../files/reading';
import type { InputFile } from '../files/reading';
import { IGNORED } from './samples';
import { timeOfLine } from './time-runs';
import type { LogTimes } from './timed-lines';

/** The time of the last line that `--last` has cut off, to which a stack trace after it belongs. */
export function timeCutOff(input: InputFile, log: LogTimes): number | undefined {
  if (!input.cutOff) return undefined;
  const { head, end } = input.cutOff;
  const { operand, encoding } = log.context;
  const origin = { name: nameOf(input), operand, skippedHead: head };
  const decoded = fileDecoder(origin, encoding, IGNORED)(end);
  const isAll = end.length < CUT_OFF_SIZE && !input.entry;
  const markSize = decoded.subarray(0, UTF8_MARK.length).equals(UTF8_MARK) ? UTF8_MARK.length : 0;
  const text = decoded.subarray(isAll ? markSize : decoded.indexOf(LF) + 1);
  const reader = log.formOf(origin).learn(text);
  for (let lineEnd = text.lastIndexOf(LF); reader && lineEnd > 0;) {
    const start = text.lastIndexOf(LF, lineEnd - 1) + 1;
    const time = timeOfLine(reader, text, start, lineEnd);
    if (time !== undefined) return time;
    lineEnd = start - 1;
  }
  // Lines whose time is too far back to be known are shown rather than hidden.
  return isAll ? undefined : log.settings.since;
}
