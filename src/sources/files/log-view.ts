// Takes a consistent snapshot of a log and its pieces. No system call lists and opens them all at
// once, so the snapshot is checked afterwards, and taken again if a rotation interfered.
import { dirname } from 'node:path';
import { formatOfSuffix, FORMATS } from '../../codecs/formats';
import { inOrder } from '../../log-sets/logrotate-pieces';
import type { LogrotatePiece } from '../../log-sets/logrotate-pieces';
import { RotatedSet } from '../../log-sets/rotated-set';
import type { Piece } from '../../log-sets/rotated-set';
import { monotonicMilliseconds } from '../../system/clock';
import { attempt } from '../../system/errors';
import { resolveFilePath } from '../../system/files/paths';
import { files } from '../../system/files/rules/files';
import { delay, yieldToEventLoop } from '../../system/waiting';
import { DISK, identityNamed, StoredFile } from './file-system';
import type { FileSystem } from './file-system';
import type { InputFile } from './input-file';

export type OpenPiece = LogrotatePiece & Pick<InputFile, 'file' | 'start'>;

/** If this many bytes are unchanged, the file is assumed not to have been overwritten. */
export const FINGERPRINT_SIZE = 1024;

export interface LogView {
  readonly livePath: string;
  readonly live: StoredFile | undefined;
  /** The live file's first bytes before the listing. A change means that a copy may be missing. */
  readonly liveStart: Buffer;
  /** The pieces with our names that came before `live`, oldest first. They keep their names. */
  readonly stamped: Piece[];
  /** logrotate's pieces. They are opened at once, because each rotation renames them. */
  readonly moved: OpenPiece[];
}

/** Selects which of logrotate's pieces to open. */
export type PieceFilter = (piece: LogrotatePiece, index: number, all: LogrotatePiece[]) => boolean;

/** The longest expected time from the last write to the copy until the truncation. */
const MAX_COPY_MS = { small: 1000, large: 10_000 };
const RETRY_INTERVAL_MS = 20;
const MAX_WAIT_MS = MAX_COPY_MS.large + 1000;

/** A rotation takes only a moment, so this many attempts are made without a pause between them. */
const MAX_QUICK_ATTEMPTS = 100;

/** Tries again while a rotation or a copytruncate seems to be in progress. */
export function settledView(
  path: string,
  fs: FileSystem,
  isWanted: PieceFilter = () => true,
): Promise<LogView> {
  const deadline = monotonicMilliseconds() + MAX_COPY_MS.large;
  return retryWhileChanging(async () => {
    const view = viewLog(path, fs, isWanted);
    if (!view) return undefined;
    const { live, liveStart } = view;
    const isUnsettled = monotonicMilliseconds() < deadline && mayBeCopying(view);
    // This check comes last, so that it notices a truncation during the check above.
    if (!isUnsettled && (live?.readAt(0, liveStart.length).equals(liveStart) ?? true)) return view;
    closeView(view);
    await delay(RETRY_INTERVAL_MS);
    return undefined;
  });
}

/** Calls `look` until it has a result, or throws at a deadline. Signals are handled meanwhile. */
export async function retryWhileChanging<Result>(
  look: () => Promise<Result | undefined>,
): Promise<Result> {
  const deadline = monotonicMilliseconds() + MAX_WAIT_MS;
  for (let attempts = 1; ; attempts++) {
    const isLastAttempt = monotonicMilliseconds() >= deadline;
    const result = await look();
    if (result !== undefined) return result;
    if (isLastAttempt) throw new Error('changes each time that its pieces are listed');
    await (attempts < MAX_QUICK_ATTEMPTS ? yieldToEventLoop() : delay(RETRY_INTERVAL_MS));
  }
}

/**
 * Between its two steps, logrotate's copytruncate has the same text in two files. That looks just
 * like a new log which begins as the last one did, so only time can tell.
 */
function mayBeCopying({ live, moved }: LogView): boolean {
  const copy = moved.at(-1)?.file;
  if (!live || !copy) return false;
  const { size, mtimeMs } = copy.stats;
  const length = Math.min(size, FINGERPRINT_SIZE);
  const longest = size > FINGERPRINT_SIZE ? MAX_COPY_MS.large : MAX_COPY_MS.small;
  const isRecent = mtimeMs > live.stats.birthtimeMs && Math.abs(Date.now() - mtimeMs) < longest;
  const isAlikeAt = (at: number): boolean =>
    copy.readAt(at, length).equals(live.readAt(at, length));
  return size > 0 && isRecent && [0, size - length].every(isAlikeAt);
}

/** Returns undefined if a rotation interfered. */
function viewLog(path: string, fs: FileSystem, isWanted: PieceFilter): LogView | undefined {
  const livePath = resolveFilePath(path);
  const live = openIfThere(path, fs);
  const liveStart = live?.readAt(0, FINGERPRINT_SIZE) ?? Buffer.alloc(0);
  const stamped = stampedBefore(live, livePath, fs);
  const listed = listing(() => fs.logrotatePieces(livePath));
  const moved = listed.filter(isWanted).map((piece) => ({
    ...piece,
    file: attempt(() => new StoredFile(piece.path, fs)),
  }));
  // Even an empty listing is repeated, because it leaves out a piece that was renamed meanwhile.
  const again = listing(() => fs.logrotatePieces(livePath));
  const isConsistent =
    namesOf(listed) === namesOf(again) &&
    (listed.length === 0 || identityNamed(path, fs) === live?.identity);
  const view = { livePath, live, liveStart, stamped: stamped ?? [], moved };
  if (stamped && isConsistent) return view;
  closeView(view);
  return undefined;
}

export function closeView({ live, moved }: LogView, kept: readonly InputFile[] = []): void {
  const keptFiles = new Set(kept.map(({ file }) => file));
  for (const file of [live, ...moved.map((piece) => piece.file)]) {
    if (!keptFiles.has(file)) file?.close();
  }
}

/** The pieces, oldest first. */
export function piecesOf({
  livePath,
  stamped,
  moved,
}: Omit<LogView, 'live' | 'liveStart'>): InputFile[] {
  const ours = stamped.map((piece) => ({
    ...piece,
    secondWriterTime: RotatedSet.isSecondWritersFile(piece) ? piece.time : undefined,
  }));
  return inOrder<InputFile & Piece>(moved, ours).map((piece) => ({ ...piece, pieceOf: livePath }));
}

/** A plain log's pieces may have been compressed since, unless those belong to a log of their own. */
export function stampedPieces(livePath: string, fs = DISK): Piece[] {
  const suffixes = formatOfSuffix(livePath) ? [] : Object.values(FORMATS).map((f) => f.suffix);
  const packedPaths = suffixes
    .map((suffix) => livePath + suffix)
    .filter((path) => !identityNamed(path, fs));
  const entries = listing(() => fs.list(dirname(livePath)));
  const names = entries.filter((entry) => entry.isFile()).map(({ name }) => name);
  const pieces = [...packedPaths, livePath].flatMap((path) => {
    const set = new RotatedSet(path);
    return names.flatMap((name) => set.pieceNamed(name) ?? []);
  });
  // A piece that is being compressed exists under two names.
  const byTime = new Map(pieces.map((piece) => [piece.time, piece]));
  return [...byTime.values()].sort((first, second) => first.time - second.time);
}

/** Lists the pieces older than `live`, or returns undefined if the caller has to try again. */
function stampedBefore(
  live: StoredFile | undefined,
  livePath: string,
  fs: FileSystem,
): Piece[] | undefined {
  const pieces = stampedPieces(livePath, fs);
  if (!live) {
    // A listing may miss a name that appears meanwhile, and yet have a later one.
    const newest = pieces.at(-1)?.time ?? 0;
    return stampedPieces(livePath, fs).filter(({ time }) => time <= newest);
  }
  if (live.isAtItsPath) return pieces;
  const at = pieces.findLastIndex(({ path }) => identityNamed(path, fs) === live.identity);
  return at === -1 ? undefined : pieces.slice(0, at);
}

function namesOf(pieces: readonly LogrotatePiece[]): string {
  return pieces.map(({ path, identity }) => path + identity).join();
}

/** A log can be read in a folder that cannot be listed. */
function listing<Entry>(list: () => Entry[]): Entry[] {
  return attempt(list) ?? [];
}

function openIfThere(path: string, fs: FileSystem): StoredFile | undefined {
  try {
    return new StoredFile(path, fs);
  } catch (error) {
    if (files.isGone(error, path)) return undefined;
    // The error may be that of a deleted file, whose name a new file has taken since.
    if (files.keepsDeletedNames) return new StoredFile(path, fs);
    throw error;
  }
}
