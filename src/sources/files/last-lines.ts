import { newlineOf } from '../../filters/encode/decode-text';
import { WINDOW_SIZE } from '../../kernels/workspace';
import { endsLine, lastLineEnd } from '../../filters/line-ends';
import { yieldToEventLoop } from '../../system/waiting';
import { headOf, isPlain, readableContent } from './content';
import type { Content, OpenInputFile } from './content';
import { openIfStored, readInputFile, reportFailure } from './read-part';
import { nameOf } from './reading';
import type { InputFile, ReadContext } from './reading';

const BLOCK_SIZE = 64 * 1024;
const MIN_SPARE_BYTES = 1024 * 1024;

/** Counts lines from the end of the input, through its bytes from last to first. */
class ReverseLineCounter {
  constructor(
    private wanted: number,
    private isAtEnd = true,
  ) {}

  copy(): ReverseLineCounter {
    return new ReverseLineCounter(this.wanted, this.isAtEnd);
  }

  /** Where the first wanted line starts, if that is in `bytes`. They begin at a code unit. */
  findStart(bytes: Buffer, newline: Buffer): number | undefined {
    if (this.wanted === 0) return bytes.length;
    let end = bytes.length - (bytes.length % newline.length);
    if (this.isAtEnd && endsLine(bytes, newline)) end -= newline.length;
    this.isAtEnd &&= bytes.length === 0;
    while ((end = lastLineEnd(bytes.subarray(0, end), newline)) > 0) {
      if (--this.wanted === 0) return end;
      end -= newline.length;
    }
    return undefined;
  }
}

/**
 * Cuts the input down to its last lines. No part before them is read, and of a plain file only the
 * end. If it `isFollowed`, its last part stays open, to be read on from where its lines start.
 */
export async function lastLines(
  parts: InputFile[],
  count: number,
  context: ReadContext,
  isFollowed: boolean,
): Promise<InputFile[]> {
  const counter = new ReverseLineCounter(count);
  const wanted: InputFile[] = [];
  for (let part, isEnough = false; !isEnough && (part = parts.pop());) {
    try {
      const mayGrow = isFollowed && (wanted.length === 0 || part.mayHaveSecondWriter === true);
      const wasOpen = part.file !== undefined;
      // The files of /proc claim to be empty.
      isEnough =
        openIfStored(part) && part.file.stats.size > 0 && (await isPlain(part, context))
          ? await seekStart(part, counter, context)
          : await bufferEnd(part, counter, context, mayGrow);
      wanted.unshift(part);
      if (wasOpen || isEnough) continue;
      // There may be more files than descriptors.
      part.file?.close();
      part.file = undefined;
    } catch (error) {
      reportFailure(part, error, context);
    }
  }
  for (const { file } of parts) file?.close();
  return wanted;
}

async function seekStart(
  part: OpenInputFile,
  counter: ReverseLineCounter,
  context: ReadContext,
): Promise<boolean> {
  const newline = newlineOf(await headOf(part, context), context.encoding);
  for (let end = part.file.stats.size; end > 0;) {
    const start = Math.floor((end - 1) / BLOCK_SIZE) * BLOCK_SIZE;
    const found = counter.findStart(part.file.readAt(start, end - start), newline);
    if (found !== undefined) part.offset = start + found;
    if (found !== undefined) return true;
    end = start;
    await yieldToEventLoop();
  }
  return false;
}

/**
 * Finds the last lines of a pipe or archive by reading all of it and buffering the end. For a file
 * that `mayGrow`, only the offset is kept. Returns whether enough lines were found.
 */
async function bufferEnd(
  part: InputFile,
  counter: ReverseLineCounter,
  context: ReadContext,
  mayGrow: boolean,
): Promise<boolean> {
  const isReadAgain = mayGrow && part.file !== undefined;
  let [head, held, offset] = [Buffer.alloc(0), Buffer.alloc(0), 0];
  let [length, room] = [0, 0];
  const trim = (counting: ReverseLineCounter): boolean => {
    const found = counting.findStart(held.subarray(0, length), newlineOf(head, context.encoding));
    // A cut within a code unit would hide every later line end.
    const start = found === length && counting !== counter ? found - (found % 4) : (found ?? 0);
    held.copyWithin(0, start, length);
    [offset, length] = [offset + start, length - start];
    return found !== undefined;
  };
  const content = isReadAgain
    ? readableContent(part as OpenInputFile, context)
    : bytesOf(part, context);
  for await (const bytes of content) {
    if (head.length < 4) head = Buffer.concat([head, bytes.subarray(0, 4)]);
    if (length + bytes.length > room) {
      trim(counter.copy());
      room = Math.max(room, 2 * (length + bytes.length) + MIN_SPARE_BYTES);
      if (room > held.length) held = Buffer.concat([held.subarray(0, length)], room);
      await yieldToEventLoop();
    }
    length += bytes.copy(held, length);
  }
  const isEnough = trim(counter);
  const file = { name: nameOf(part), skippedHead: offset > 0 ? head : undefined };
  const chunks = Array.from({ length: Math.ceil(length / WINDOW_SIZE) }, (_, index) => ({
    bytes: held.subarray(index * WINDOW_SIZE, Math.min((index + 1) * WINDOW_SIZE, length)),
    file,
  }));
  Object.assign(part, isReadAgain ? { offset } : { held: chunks });
  return isEnough;
}

async function* bytesOf(part: InputFile, context: ReadContext): Content {
  for await (const { bytes } of readInputFile(part, context)) yield bytes;
}
