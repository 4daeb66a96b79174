// Reads the content of a file, decompressing it if necessary.
import { ArchiveReader, TruncatedArchive } from '../../codecs/archive-reader';
import { formatOfSuffix, FORMATS, sniffFormat } from '../../codecs/formats';
import type { FormatName } from '../../codecs/formats';
import { gunzipFrom, hasEntryPoint } from '../../codecs/gzip/entry-points';
import type { EntryPoint } from '../../codecs/gzip/entry-points';
import { readerFrom } from '../../codecs/repair';
import { unbrotli } from '../../codecs/unbrotli';
import { refuseUnsupported, sniffUnsupported } from '../../codecs/unsupported-formats';
import { detectEncoding, newlineOf } from '../../filters/decode-text';
import { hasWriter } from '../../system/files/file-lock';
import type { StoredFile } from './file-system';
import { nameOf, STDIN } from './input-file';
import type { FileChunks, InputFile, OpenInputFile, ReadContext } from './input-file';

export type ReadChunk = () => Promise<Buffer | null>;
export type Content = AsyncGenerator<Buffer, void>;

/** This many bytes of content are compared to tell one log file from another. */
export const HEAD_SIZE = 4096;

const MAX_MAGIC_SIZE = 6;
const READ_AHEAD_SIZE = 64 * 1024;

export async function* unpack(read: ReadChunk, input: InputFile, context: ReadContext): Content {
  let content: Content | undefined;
  for (const name of context.isRaw ? [] : layersOf(input)) {
    content = unpackLayer(content ? chunkReaderOf(content) : read, name, context);
  }
  yield* content ?? passing(read);
}

function chunkReaderOf(content: Content): ReadChunk {
  return async () => (await content.next()).value ?? null;
}

/** logrotate may have compressed an archive once more, as in `app.log.gz.1.gz`. */
function layersOf({ path, pieceOf }: InputFile): string[] {
  if (!pieceOf || !formatOfSuffix(pieceOf) || !path.startsWith(pieceOf)) return [path];
  return formatOfSuffix(path) ? [path, pieceOf] : [pieceOf];
}

async function* unpackLayer(read: ReadChunk, name: string, { needsText }: ReadContext): Content {
  const archive = new ArchiveReader(read);
  const format = await sniffFormat(archive);
  const decoder = format && FORMATS[format].reading?.decoder();
  if (decoder) {
    yield* decoder.decompress(archive);
  } else if (formatOfSuffix(name) === 'brotli') {
    yield* unbrotli(archive);
  } else {
    if (needsText) await refuseUnsupported(archive, name === STDIN ? undefined : name);
    yield* passing(() => archive.next());
  }
}

async function* passing(read: ReadChunk): Content {
  for (let bytes; (bytes = await read());) yield bytes;
}

/** Whether the file needs no decompression, so that it can be read from any offset. */
export async function isPlain(
  input: OpenInputFile,
  { isRaw, needsText }: Pick<ReadContext, 'isRaw' | 'needsText'>,
): Promise<boolean> {
  if (isRaw) return true;
  if (layersOf(input).some((name) => formatOfSuffix(name) === 'brotli')) return false;
  if (needsText && (await sniffUnsupported(startOf(input.file)))) return false;
  return !(await formatOf(input.file));
}

/** Whether the file's decompressor buffers the latest text until its archive ends. */
export async function holdsText({ file }: OpenInputFile, { isRaw }: ReadContext): Promise<boolean> {
  const format = isRaw ? undefined : await formatOf(file);
  return Boolean(format && FORMATS[format].reading?.decoder().holdsText);
}

function formatOf(file: StoredFile): Promise<FormatName | undefined> {
  return sniffFormat(startOf(file));
}

function startOf(file: StoredFile): ArchiveReader {
  return readerFrom((at) => file.readAt(at, MAX_MAGIC_SIZE), 0);
}

/**
 * Returns the test of whether the content may start at an entry point that is found in the file, or
 * undefined if it may start at none.
 */
export async function entryTestOf(
  input: OpenInputFile,
  context: ReadContext,
): Promise<((entry: EntryPoint) => boolean) | undefined> {
  if (context.isRaw || layersOf(input).length > 1) return undefined;
  // The size is checked first, since a read from a file of /proc may wait, or consume its text.
  if (input.file.stats.size === 0 || (await formatOf(input.file)) !== 'gzip') return undefined;
  const hasWideUnits = newlineOf(await headOf(input, context), context.encoding).length > 1;
  return (entry) => entry.isInFirstMember || !hasWideUnits;
}

/** The content from `input.start` on. `bytesFrom` reads the stored bytes from a position. */
export async function* contentFrom(
  input: OpenInputFile,
  context: ReadContext,
  bytesFrom: (position: number) => ReadChunk,
): Content {
  const { path, file } = input;
  const { entry, offset = 0 } = input.start ?? {};
  if (offset > 0 && (await isPlain(input, context))) return yield* passing(bytesFrom(offset));
  if (!entry) return yield* skipping(offset, unpack(bytesFrom(0), input, context));
  // logrotate may have copied a followed archive and compressed the copy once more. The entry point
  // then has its position in the inner archive.
  const isWrapped = layersOf(input).length > 1 && !hasEntryPoint(file.readAt, entry);
  const read = isWrapped
    ? chunkReaderOf(skipping(entry.position, unpackLayer(bytesFrom(0), path, context)))
    : bytesFrom(entry.position);
  yield* skipping(offset, gunzipFrom(entry, new ArchiveReader(read)));
}

async function* skipping(unwanted: number, content: Content): Content {
  for await (const bytes of content) {
    if (bytes.length > unwanted) yield bytes.subarray(unwanted);
    unwanted = Math.max(unwanted - bytes.length, 0);
  }
}

/** Reads the content up to the file's current end. */
export async function* storedContent(input: OpenInputFile, context: ReadContext): Content {
  const { file, start } = input;
  let end = 0;
  const bytesFrom = (position: number) => async () => {
    const bytes = file.readInto(context.buffer, position);
    end = position += bytes.length;
    return bytes.length > 0 ? bytes : null;
  };
  // Looking for a format in the content itself would copy the first chunk.
  const isDirect = file.sizeAtOpening >= MAX_MAGIC_SIZE && (await isPlain(input, context));
  try {
    yield* isDirect
      ? passing(bytesFrom(start?.offset ?? 0))
      : contentFrom(input, context, bytesFrom);
  } catch (error) {
    if (!(error instanceof TruncatedArchive)) throw error;
    // An archive may stop short if somebody is still writing it. The size is checked last, because
    // the writer may have finished since our last read.
    if (!(await hasWriter(file)) && file.stats.size === end) throw error;
  }
  if (Math.max(end, file.stats.size) < file.sizeAtOpening) {
    throw new Error('was truncated before all of it could be read');
  }
}

interface ReadAhead {
  readonly entry?: EntryPoint | undefined;
  /** How many stored bytes to read at a time, and at which position to stop. */
  readonly step?: number;
  readonly end?: number;
}

/**
 * Reads ahead from an entry point, or else from the top. It ignores errors, since the real read will
 * meet and report the same ones.
 */
export async function* readableContent(
  input: OpenInputFile,
  context: ReadContext,
  { entry, step = READ_AHEAD_SIZE, end = Infinity }: ReadAhead = {},
): Content {
  try {
    yield* contentFrom({ ...input, start: { entry, offset: 0 } }, context, (position) => {
      const archive = readerFrom((at) => input.file.readAt(at, Math.min(step, end - at)), position);
      return () => archive.next();
    });
  } catch {
    return;
  }
}

export async function headOf(input: OpenInputFile, context: ReadContext): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const bytes of readableContent(input, context, { step: HEAD_SIZE })) {
    head = Buffer.concat([head, bytes.subarray(0, HEAD_SIZE - head.length)]);
    if (head.length === HEAD_SIZE) break;
  }
  return head;
}

export async function* chunksOf(
  content: Content,
  input: OpenInputFile,
  context: ReadContext,
): FileChunks {
  const startsMidway = Boolean(input.start?.offset || input.start?.entry);
  const head = startsMidway ? await headOf(input, context) : undefined;
  const encoding = head && detectEncoding(head, context.encoding);
  const file = { name: nameOf(input), operand: context.operand, startsMidway, encoding };
  for await (const bytes of content) yield { bytes, file };
}
