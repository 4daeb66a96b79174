// Decides which files of a log can be skipped, and which need only be read in part.
//
// A log with little text is read whole. In a large one, a file that can be sampled is judged by its
// own lines. Any other archive shows only its first lines, so it is taken to end where the next
// piece begins. A file whose order is in any doubt is read whole.
import { attempt } from '../../system/errors';
import type { StoredFile } from '../files/file-system';
import { nameOf } from '../files/input-file';
import type { InputFile, OpenInputFile, Position, TimeRange } from '../files/input-file';
import { openStored, refuseUnsupportedPiece } from '../files/read-input-file';
import { isInOrder, MIN_SEARCHED_TEXT, readStart, sampleFile } from './samples';
import type { FileSamples, FileStart } from './samples';
import type { LogTimes } from './timed-lines';

/** No gzip archive holds more text for each of its bytes. */
const MAX_DEFLATE_RATIO = 1032;

/** How much of a file is read, or on which side of the range it lies if it may be skipped. */
type ReadExtent = 'whole' | 'part' | 'before range' | 'after range';

/** How to read one file. */
export type FilePlan =
  | { readonly extent: 'whole'; readonly input: InputFile; readonly from?: undefined }
  | (FileSummary & { readonly extent: Exclude<ReadExtent, 'whole'> });

/** What the first look at a file has shown. */
export interface FileSummary {
  readonly input: InputFile;
  readonly start: FileStart;
  /** This is undefined if the file can only be read from its start. */
  readonly sampled: FileSamples | undefined;
  /** Every line before this place is before the range. It is undefined if there was no search. */
  readonly from: Position | undefined;
  /** A lower bound of the size of its uncompressed text. */
  readonly textSize: number;
  /** Its modification time, in microseconds since 1970. */
  readonly lastChange: number;
}

/** Returns how to read each of `inputs`, and leaves their forms of time in `log`. */
export async function planReads(inputs: readonly InputFile[], log: LogTimes): Promise<FilePlan[]> {
  const looks: { input: InputFile; summary: FileSummary | undefined }[] = [];
  for (const input of inputs) {
    // The read that follows meets the same errors, and reports them.
    const open = attempt(() => openStored(input, log.context.fs));
    const summary = open && (await sampleAndSearch(open, log).catch(() => undefined));
    // There may be more pieces than descriptors, so each is closed. One that will be read from an
    // offset stays open, since after a rotation its path would lead to another file.
    const staysOpen =
      summary?.from && (input === inputs.at(-1) || !isBeforeRange(summary, log.settings));
    if (!staysOpen && !input.file) open?.file.close();
    looks.push({ input: staysOpen ? summary.input : input, summary });
  }
  const known = looks.flatMap(({ summary }) => summary ?? []);
  const isLarge = known.reduce((sum, { textSize }) => sum + textSize, 0) >= MIN_SEARCHED_TEXT;
  const extentByNeighbours = pieceJudge(known, log.settings);
  return looks.map(({ input, summary }) => {
    if (!summary || !isLarge) return { extent: 'whole', input };
    const extent = extentBySamples(summary, log.settings) ?? extentByNeighbours(summary);
    return extent === 'whole' ? { extent, input } : { ...summary, extent, input };
  });
}

async function sampleAndSearch(
  input: OpenInputFile,
  log: LogTimes,
): Promise<FileSummary | undefined> {
  const { context, settings } = log;
  refuseUnsupportedPiece(input, context);
  // The files of /proc claim to be empty, and some give their text only once.
  if (input.file.stats.size === 0) return undefined;
  const { file } = input;
  const detector = log.prepare(nameOf(input));
  const start = await readStart(input, detector, context);
  // The file may be skipped because of that zone, so the read would be too late for the warning.
  log.warnOfUnknownZone(detector);
  const { since, until } = settings;
  // `--last` may have chosen where the file starts already.
  const isCut = input.held !== undefined || input.start !== undefined;
  if (!start || isCut || (since === undefined && until === undefined)) return undefined;
  const sampled = await sampleFile(input, start, context, since);
  const lastChange = file.stats.mtimeMs * 1000;
  const textSize = sampled?.textSize ?? Math.max(file.stats.size, statedSize(file));
  return { input, start, sampled, from: sampled?.from, textSize, lastChange };
}

/**
 * The size of the text that a gzip trailer states, or 0 if the file cannot end in such a trailer.
 */
function statedSize(file: StoredFile): number {
  const { size } = file.stats;
  if (size < 4 || file.readAt(0, 2).readUInt16BE() !== 0x1f8b) return 0;
  const stated = file.readAt(size - 4, 4).readUInt32LE();
  return stated <= size * MAX_DEFLATE_RATIO ? stated : 0;
}

function isBeforeRange({ start, sampled }: FileSummary, { since = -Infinity }: TimeRange): boolean {
  return sampled !== undefined && sampled.end.latest < since - start.maxDisorder;
}

function isAfterRange({ start }: FileSummary, { until = Infinity }: TimeRange): boolean {
  return start.earliest >= until + start.maxDisorder;
}

function extentBySamples(summary: FileSummary, range: TimeRange): ReadExtent | undefined {
  if (!summary.sampled) return undefined;
  if (!summary.sampled.isInOrder) return 'whole';
  if (isBeforeRange(summary, range)) return 'before range';
  if (isAfterRange(summary, range)) return 'after range';
  return summary.textSize < MIN_SEARCHED_TEXT ? 'whole' : 'part';
}

/** Returns a function that judges an archive that cannot be sampled by the pieces around it. */
function pieceJudge(
  summaries: readonly FileSummary[],
  range: TimeRange,
): (piece: FileSummary) => ReadExtent {
  // A second writer's piece overlaps the others, so it says nothing of them, nor they of it.
  const pieces = summaries.filter(({ input }) => input.secondWriterTime === undefined);
  const samples = pieces.flatMap(({ start, sampled }) => (sampled ? [start, sampled.end] : start));
  const least = pieces.reduce((min, { start }) => Math.min(min, start.maxDisorder), Infinity);
  if (!isInOrder(samples, least)) return () => 'whole';
  return (piece) => {
    const next = pieces.includes(piece) && pieces[pieces.indexOf(piece) + 1];
    if (!next) return 'whole';
    if (isAfterRange(piece, range)) return 'after range';
    const { since = -Infinity } = range;
    const { latest, maxDisorder } = piece.start;
    // A program that was slow to reopen its log may have written to the piece after the next one
    // had begun, which the modification time shows. If that is later than the log's last line, the
    // piece was probably copied, so it is ignored.
    const logEnd = samples.at(-1)!.latest;
    const mayOverlap = piece.lastChange >= since && piece.lastChange <= logEnd + maxDisorder;
    const isEarly = Math.max(next.start.earliest, latest) < since - maxDisorder;
    return isEarly && !mayOverlap ? 'before range' : 'whole';
  };
}
