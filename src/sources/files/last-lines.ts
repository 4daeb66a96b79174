// Cuts the input of `cat --last` down to its last lines, before anything is output.
//
// No file before those lines is read, and of a plain file or an archive with entry points only the
// end. A followed file stays open, to be read on from where its lines start, or else from its end.
import { findLastEntryPoint } from '../../codecs/gzip/entry-points';
import type { EntryPoint } from '../../codecs/gzip/entry-points';
import { detectEncoding, newlineOf } from '../../filters/decode-text';
import { lineTooLong } from '../../filters/whole-lines';
import { WINDOW_SIZE } from '../../kernels/workspace';
import { yieldToEventLoop } from '../../system/waiting';
import { endsLine, lastLineEnd } from '../../text/lines';
import { entryTestOf, headOf, isPlain, readableContent } from './content';
import type { Content } from './content';
import { nameOf } from './input-file';
import type { InputFile, OpenInputFile, ReadContext } from './input-file';
import type { Operand } from './operand';
import { openStored, readInputFile, reportFailure } from './read-input-file';

const BLOCK_SIZE = 64 * 1024;
const MIN_SPARE_BYTES = 1024 * 1024;

/** Counts lines from the end of the input, through its bytes from last to first. */
class ReverseLineCounter {
  constructor(
    public wanted: number,
    private isAtEnd = true,
  ) {}

  copy(): ReverseLineCounter {
    return new ReverseLineCounter(this.wanted, this.isAtEnd);
  }

  /** Makes the bytes that come next end a line, whether or not they end with a newline. */
  breakLine(): void {
    if (!this.isAtEnd && this.wanted > 0) this.wanted--;
    this.isAtEnd = true;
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

/** What is left of a file, and whether the last of the wanted lines was found in it. */
interface Cut {
  readonly input: InputFile;
  readonly isEnough: boolean;
}

/** Returns the operands with only the files, and the parts of files, that hold the last lines. */
export async function keepLastLines(
  operands: readonly Operand[],
  count: number,
  separatesFiles: boolean,
): Promise<Operand[]> {
  const counter = new ReverseLineCounter(count);
  const kept: Operand[] = [];
  let wasEnough = false;
  for (const operand of [...operands].reverse()) {
    const { context, follower } = operand;
    if (separatesFiles) counter.breakLine();
    // A followed FILE has to find its end, even if none of its lines is wanted.
    let isEnough: boolean = wasEnough && !follower;
    const inputs: InputFile[] = [];
    for (const input of [...operand.inputs].reverse()) {
      if (isEnough) {
        input.file?.close();
        continue;
      }
      const isNewest = inputs.length === 0 || input.secondWriterTime !== undefined;
      try {
        const cut = await cutFile(input, counter, context, follower !== undefined && isNewest);
        inputs.unshift(cut.input);
        isEnough = cut.isEnough;
      } catch (error) {
        reportFailure(input, error, context);
      }
    }
    kept.push({ ...operand, inputs });
    wasEnough ||= isEnough;
  }
  return kept.reverse();
}

async function cutFile(
  input: InputFile,
  counter: ReverseLineCounter,
  context: ReadContext,
  mayGrow: boolean,
): Promise<Cut> {
  const open = openStored(input, context.fs);
  // The files of /proc claim to be empty.
  const cut =
    open && open.file.stats.size > 0 && (await isPlain(open, context))
      ? await seekStart(open, counter, context)
      : await bufferEnd(input, open, counter, context, mayGrow);
  if (input.file || cut.isEnough) return cut;
  // The file is reopened in its turn, since there may be more files than descriptors.
  open?.file.close();
  return { ...cut, input: { ...cut.input, file: undefined } };
}

async function seekStart(
  input: OpenInputFile,
  counter: ReverseLineCounter,
  context: ReadContext,
): Promise<Cut> {
  const newline = newlineOf(await headOf(input, context), context.encoding);
  for (let end = input.file.stats.size; end > 0;) {
    const start = Math.floor((end - 1) / BLOCK_SIZE) * BLOCK_SIZE;
    const found = counter.findStart(input.file.readAt(start, end - start), newline);
    if (found !== undefined) {
      return { input: { ...input, start: { offset: start + found } }, isEnough: true };
    }
    end = start;
    await yieldToEventLoop();
  }
  return { input, isEnough: false };
}

/**
 * Finds the last lines of a pipe or archive by reading it, from an entry point if it has one, and
 * buffering the end. For a stored file that `mayGrow`, only the position is kept.
 */
async function bufferEnd(
  input: InputFile,
  open: OpenInputFile | undefined,
  counter: ReverseLineCounter,
  context: ReadContext,
  mayGrow: boolean,
): Promise<Cut> {
  const isReadAgain = mayGrow && open !== undefined;
  const entry = open && (await entryBeforeLastLines(open, counter.wanted, context));
  let head = open && entry ? (await headOf(open, context)).subarray(0, 4) : Buffer.alloc(0);
  let held = Buffer.alloc(0);
  let [offset, length, room] = [0, 0, 0];
  const trim = (counting: ReverseLineCounter): boolean => {
    const found = counting.findStart(held.subarray(0, length), newlineOf(head, context.encoding));
    // Cutting within a UTF-16 or UTF-32 code unit would hide every later line end.
    const start = found === length && counting !== counter ? found - (found % 4) : (found ?? 0);
    held.copyWithin(0, start, length);
    [offset, length] = [offset + start, length - start];
    return found !== undefined;
  };
  const refuseLongLine = (): void => {
    const { maxLine = Infinity } = context;
    const lastStart = lastLineEnd(held.subarray(0, length), newlineOf(head, context.encoding));
    if (length - lastStart > maxLine) throw lineTooLong(maxLine);
  };
  const content = isReadAgain
    ? readableContent(open, context, { entry })
    : bytesOf({ ...(open ?? input), start: { entry, offset: 0 } }, context);
  for await (const bytes of content) {
    if (head.length < 4) head = Buffer.concat([head, bytes.subarray(0, 4)]);
    if (length + bytes.length > room) {
      trim(counter.copy());
      refuseLongLine();
      room = Math.max(room, 2 * (length + bytes.length) + MIN_SPARE_BYTES);
      if (room > held.length) held = Buffer.concat([held.subarray(0, length)], room);
      await yieldToEventLoop();
    }
    length += bytes.copy(held, length);
  }
  // If damage hid some lines after the entry point, an earlier file's must not take their place.
  const isEnough = trim(counter) || entry !== undefined;
  if (isReadAgain) return { input: { ...open, start: { entry, offset } }, isEnough };
  const startsMidway = offset > 0 || entry !== undefined;
  const encoding = startsMidway ? detectEncoding(head, context.encoding) : undefined;
  const file = { name: nameOf(input), operand: context.operand, startsMidway, encoding };
  const chunks = Array.from({ length: Math.ceil(length / WINDOW_SIZE) }, (_, index) => ({
    bytes: held.subarray(index * WINDOW_SIZE, Math.min((index + 1) * WINDOW_SIZE, length)),
    file,
  }));
  return { input: { ...input, file: undefined, held: chunks }, isEnough };
}

async function* bytesOf(input: InputFile, context: ReadContext): Content {
  for await (const { bytes } of readInputFile(input, context)) yield bytes;
}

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
    const content = readableContent(input, context, { entry, end: countedFrom });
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
