import { findLastEntryPoint } from '../../codecs/gzip/entry-points';
import type { EntryPoint } from '../../codecs/gzip/entry-points';
import { newlineOf } from '../../filters/decode-text';
import { entryTestOf, headOf, readableContent } from './content';
import type { Content, OpenInputFile } from './content';
import type { ReadContext } from './input-file';

/** The last entry point of an archive that has at least `count` whole lines after it, if any. */
export async function entryBeforeLastLines(
  input: OpenInputFile,
  count: number,
  context: ReadContext,
): Promise<EntryPoint | undefined> {
  const isUsable = await entryTestOf(input, context);
  if (!isUsable) return undefined;
  const { readAt, stats } = input.file;
  const newline = newlineOf(await headOf(input, context), context.encoding);
  // The line in which an entry point lies is not whole, so one more line end is needed.
  let missing = count + 1;
  let countedFrom = stats.size;
  for (let entry, before = stats.size; (entry = findLastEntryPoint(readAt, 0, before));) {
    before = entry.position;
    if (!isUsable(entry)) continue;
    const content = readableContent({ ...input, entry }, context, { end: countedFrom });
    missing -= await countLineEnds(content, newline, missing);
    if (missing === 0) return entry;
    countedFrom = entry.position;
  }
  return undefined;
}

/** Counts up to `limit`. It may miss a newline of several bytes that two chunks share. */
async function countLineEnds(content: Content, newline: Buffer, limit: number): Promise<number> {
  let [count, offset] = [0, 0];
  for await (const bytes of content) {
    for (let at = -1; (at = bytes.indexOf(newline, at + 1)) !== -1;) {
      if ((offset + at) % newline.length === 0 && ++count === limit) return count;
    }
    offset += bytes.length;
  }
  return count;
}
