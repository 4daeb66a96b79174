// Reads the first lines of a stored file, which show the form of its times and when it begins.
import { fileDecoder } from '../../filters/decode-text';
import { LF } from '../../text/lines';
import { MAX_DISORDER, MAX_ZONELESS_DISORDER } from '../../time/parse/disorder';
import type { LineTimeReader } from '../../time/parse/line-time';
import { readableContent } from '../files/content';
import type { OpenInputFile } from '../files/content';
import { SILENT_NOTICES } from '../files/input-file';
import type { ReadContext } from '../files/input-file';
import { SAMPLE_SIZE } from './form-detector';
import type { FormDetector } from './form-detector';
import { timeSpanOf } from './sampler';
import type { TimeSpan } from './sampler';

const READ_SIZE = 16 * 1024;
/** A file with no time in this much text is not searched, but read whole. */
const MAX_START_TEXT = 1024 * 1024;

/** What the start of a file shows. */
export interface FileStart extends TimeSpan {
  /** The first bytes of its text, which may hold a byte-order mark. */
  readonly head: Buffer;
  readonly reader: LineTimeReader;
  /** If this is false, its first lines belong to the last line of the file before it. */
  readonly beginsWithTime: boolean;
  /** How far out of order its lines may be, in microseconds. */
  readonly maxDisorder: number;
}

/** Gives the file's first lines to `detector`. Returns undefined if they have no time. */
export async function readStart(
  input: OpenInputFile,
  detector: FormDetector,
  context: ReadContext,
): Promise<FileStart | undefined> {
  const decode = fileDecoder(
    { name: '', operand: context.operand },
    context.encoding,
    SILENT_NOTICES,
  );
  let [head, text] = [Buffer.alloc(0), Buffer.alloc(0)];
  let detectedSize = 0;
  const content = readableContent({ ...input, entry: undefined }, context, { step: READ_SIZE });
  for await (const bytes of content) {
    if (head.length < 4) head = Buffer.concat([head, bytes.subarray(0, 4)]);
    text = Buffer.concat([text, decode(bytes)]);
    // Cutting at fixed places in the text gives the same form, however the file is stored.
    while (!detector.reader) {
      const end = text.indexOf(LF, detectedSize + SAMPLE_SIZE) + 1;
      if (end === 0) break;
      detector.addLines(text.subarray(detectedSize, end));
      detectedSize = end;
    }
    if (detector.reader || text.length > MAX_START_TEXT) break;
  }
  const lines = text.subarray(0, detector.reader ? detectedSize : text.lastIndexOf(LF) + 1);
  const reader = detector.addLines(lines.subarray(detectedSize));
  const times = reader && timeSpanOf(lines, reader);
  if (!times) return undefined;
  const beginsWithTime = timeSpanOf(lines.subarray(0, lines.indexOf(LF)), reader) !== undefined;
  const maxDisorder = reader.hasZone ? MAX_DISORDER : MAX_ZONELESS_DISORDER;
  return { ...times, head, reader, beginsWithTime, maxDisorder };
}
