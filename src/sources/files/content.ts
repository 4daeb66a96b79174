// What a file holds, once it is unpacked.
import { ArchiveReader, TruncatedArchive } from '../../codecs/archive-reader';
import { formatOfSuffix, FORMATS, sniffFormat } from '../../codecs/formats';
import type { FormatName } from '../../codecs/formats';
import { readerFrom } from '../../codecs/repair';
import { unbrotli } from '../../codecs/unbrotli';
import type { FileOrigin } from '../../filters/filter';
import { hasWriter } from '../../system/files/writers';
import type { FileChunk, FileChunks, InputFile, ReadContext } from './reading';
import { nameOf } from './reading';
import type { StoredFile } from './stored-file';

export type ReadChunk = () => Promise<Buffer | null>;
export type Content = AsyncGenerator<Buffer, void>;
export type OpenInputFile = InputFile & { readonly file: StoredFile };

/** Enough to tell one log from another. */
export const HEAD_SIZE = 4096;

const MAX_MAGIC_SIZE = 6;
const READ_AHEAD_SIZE = 64 * 1024;

export async function* unpack(read: ReadChunk, part: InputFile, { isRaw }: ReadContext): Content {
  let content: Content | undefined;
  for (const name of isRaw ? [] : layersOf(part)) {
    const outer = content;
    content = unpackLayer(outer ? async () => (await outer.next()).value ?? null : read, name);
  }
  yield* content ?? passing(read);
}

/** logrotate may have compressed an archive once more, as in `app.log.gz.1.gz`. */
function layersOf({ path, pieceOf }: InputFile): string[] {
  if (!pieceOf || !formatOfSuffix(pieceOf) || !path.startsWith(pieceOf)) return [path];
  return formatOfSuffix(path) ? [path, pieceOf] : [pieceOf];
}

async function* unpackLayer(read: ReadChunk, name: string): Content {
  const input = new ArchiveReader(read);
  const format = await sniffFormat(input);
  const decompress = format && FORMATS[format].reading?.decompressor();
  if (decompress) yield* decompress(input);
  else yield* formatOfSuffix(name) === 'brotli' ? unbrotli(input) : passing(() => input.next());
}

async function* passing(read: ReadChunk): Content {
  for (let bytes; (bytes = await read());) yield bytes;
}

/** Whether its content is its bytes, so that it can be read from anywhere. */
export async function isPlain(
  part: OpenInputFile,
  { isRaw }: Pick<ReadContext, 'isRaw'>,
): Promise<boolean> {
  if (isRaw) return true;
  if (layersOf(part).some((name) => formatOfSuffix(name) === 'brotli')) return false;
  return !(await formatOf(part.file));
}

/** Whether its decompressor would keep the latest text back for as long as more may come. */
export async function holdsText({ file }: OpenInputFile, { isRaw }: ReadContext): Promise<boolean> {
  const format = isRaw ? undefined : await formatOf(file);
  return Boolean(format && FORMATS[format].reading?.decompressor().holdsText);
}

function formatOf(file: StoredFile): Promise<FormatName | undefined> {
  return sniffFormat(readerFrom((at) => file.readAt(at, MAX_MAGIC_SIZE), 0));
}

/** The content from the part's offset on. `bytesFrom` reads the file from a position. */
export async function* contentFrom(
  part: OpenInputFile,
  context: ReadContext,
  bytesFrom: (position: number) => ReadChunk,
): Content {
  let unwanted = part.offset ?? 0;
  if (unwanted > 0 && (await isPlain(part, context))) return yield* passing(bytesFrom(unwanted));
  for await (const bytes of unpack(bytesFrom(0), part, context)) {
    if (bytes.length > unwanted) yield bytes.subarray(unwanted);
    unwanted = Math.max(unwanted - bytes.length, 0);
  }
}

/** The content as far as it goes now. */
export async function storedChunks(
  part: OpenInputFile,
  context: ReadContext,
): Promise<FileChunks | Iterable<FileChunk>> {
  // Each generator between a file and the graph slows a flood, so plain bytes pass only one.
  const isDirect = part.file.sizeAtOpening >= MAX_MAGIC_SIZE && (await isPlain(part, context));
  if (isDirect) return plainChunks(part, await originOf(part, context), context.buffer);
  return chunksOf(storedContent(part, context), part, context);
}

function* plainChunks(part: OpenInputFile, file: FileOrigin, buffer: Buffer): Generator<FileChunk> {
  let position = part.offset ?? 0;
  for (let bytes; (bytes = part.file.readInto(buffer, position)).length > 0;) {
    position += bytes.length;
    yield { bytes, file };
  }
  requireAllRead(part.file, position);
}

/** An archive may stop short if somebody is still writing it. */
async function* storedContent(part: OpenInputFile, context: ReadContext): Content {
  const { file } = part;
  let end = 0;
  try {
    yield* contentFrom(part, context, (position) => async () => {
      const bytes = file.readInto(context.buffer, position);
      end = position += bytes.length;
      return bytes.length > 0 ? bytes : null;
    });
  } catch (error) {
    if (!(error instanceof TruncatedArchive)) throw error;
    // The size is checked last, because the writer may have finished since our last read.
    if (!(await hasWriter(file)) && file.stats.size === end) throw error;
  }
  requireAllRead(file, end);
}

function requireAllRead(file: StoredFile, end: number): void {
  if (Math.max(end, file.stats.size) < file.sizeAtOpening) {
    throw new Error('was truncated before all of it could be read');
  }
}

/** Reads ahead and ignores errors, since the real read will meet and report the same ones. */
export async function* readableContent(
  part: OpenInputFile,
  context: ReadContext,
  step = READ_AHEAD_SIZE,
): Content {
  const input = readerFrom((at) => part.file.readAt(at, step), 0);
  try {
    yield* unpack(() => input.next(), part, context);
  } catch {
    return;
  }
}

export async function headOf(part: OpenInputFile, context: ReadContext): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const bytes of readableContent(part, context, HEAD_SIZE)) {
    head = Buffer.concat([head, bytes.subarray(0, HEAD_SIZE - head.length)]);
    if (head.length === HEAD_SIZE) break;
  }
  return head;
}

export async function* chunksOf(
  content: Content,
  part: OpenInputFile,
  context: ReadContext,
): FileChunks {
  const file = await originOf(part, context);
  for await (const bytes of content) yield { bytes, file };
}

async function originOf(part: OpenInputFile, context: ReadContext): Promise<FileOrigin> {
  return { name: nameOf(part), skippedHead: part.offset ? await headOf(part, context) : undefined };
}
