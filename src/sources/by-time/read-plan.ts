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
import { FileSamples, isInOrder, readStart } from './samples';
import type { FileStart } from './samples';
import type { LogTimes } from './timed-lines';

/** Less text than this is quick to read whole, which finds its lines in any order. */
const MIN_SEARCHED_TEXT = 16 * 1024 * 1024;
/** No gzip archive holds more text for each of its bytes. */
const MAX_DEFLATE_RATIO = 1032;

/** How much of a file is read, or on which side of the range it lies if it may be skipped. */
type ReadExtent = 'whole' | 'part' | 'before range' | 'after range';

/** How to read one file. */
export interface FilePlan extends Pick<FileStart, 'beginsWithTime' | 'maxDisorder'> {
  readonly input: InputFile;
  readonly extent: ReadExtent;
  /** Every line before this place is before the range. */
  readonly from?: Position | undefined;
}

const WHOLE = { extent: 'whole', beginsWithTime: false, maxDisorder: Infinity } as const;

/** What the first look at a file has shown. */
interface FileSummary {
  readonly input: InputFile;
  readonly start: FileStart;
  /** This is undefined if the file can only be read from its start. */
  readonly sampled: FileSamples | undefined;
  /** Where the search for the start of the range has ended, if there was one. */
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
  const pieces = new PieceOrder(known);
  return looks.map(({ input, summary }) => {
    if (!summary || !isLarge) return { ...WHOLE, input };
    const { sampled, start, from } = summary;
    const extent = sampled
      ? extentBySamples(summary, sampled, log.settings)
      : pieces.extentOf(summary, log.settings);
    return extent === 'whole'
      ? { ...WHOLE, input }
      : {
          input,
          extent,
          from,
          beginsWithTime: start.beginsWithTime,
          maxDisorder: start.maxDisorder,
        };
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
  const sampled = await FileSamples.of(input, start, context);
  const textSize = Math.max(file.stats.size, sampled?.textSize ?? statedSize(file));
  const isSearched = since !== undefined && textSize >= MIN_SEARCHED_TEXT && sampled?.isInOrder;
  const from = isSearched ? await sampled.lineStartBefore(since) : undefined;
  return { input, start, sampled, from, textSize, lastChange: file.stats.mtimeMs * 1000 };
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

function extentBySamples(summary: FileSummary, sampled: FileSamples, range: TimeRange): ReadExtent {
  if (!sampled.isInOrder) return 'whole';
  if (isBeforeRange(summary, range)) return 'before range';
  if (isAfterRange(summary, range)) return 'after range';
  return summary.textSize < MIN_SEARCHED_TEXT ? 'whole' : 'part';
}

/** Judges the archives that cannot be sampled by the pieces around them. */
class PieceOrder {
  /** A second writer's piece overlaps the others, so it says nothing of them, nor they of it. */
  private readonly pieces: readonly FileSummary[];
  private readonly isInOrder: boolean;

  constructor(summaries: readonly FileSummary[]) {
    this.pieces = summaries.filter(({ input }) => input.secondWriterTime === undefined);
    const samples = this.pieces.flatMap(({ start, sampled }) =>
      sampled ? [start, sampled.end] : [start],
    );
    const maxDisorder = this.pieces.reduce(
      (least, { start }) => Math.min(least, start.maxDisorder),
      Infinity,
    );
    this.isInOrder = isInOrder(samples, maxDisorder);
  }

  extentOf(piece: FileSummary, range: TimeRange): ReadExtent {
    const index = this.pieces.indexOf(piece);
    const next = index === -1 ? undefined : this.pieces[index + 1];
    if (!next || !this.isInOrder) return 'whole';
    if (isAfterRange(piece, range)) return 'after range';
    const { since = -Infinity } = range;
    const { maxDisorder } = piece.start;
    // A program that was slow to reopen its log may have written to the piece after the next one
    // had begun, which the modification time shows. If that is later than the log's last line, the
    // piece was probably copied, so it is ignored.
    const last = this.pieces.at(-1)!;
    const logEnd = last.sampled?.end.latest ?? last.start.latest;
    const mayOverlap = piece.lastChange >= since && piece.lastChange <= logEnd + maxDisorder;
    const isEarly =
      next.start.earliest < since - maxDisorder && piece.start.latest < since - maxDisorder;
    return isEarly && !mayOverlap ? 'before range' : 'whole';
  }
}
