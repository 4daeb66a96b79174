// Decides which files of a log can be skipped, and which need only be read in part.
//
// A log with little text is read whole. In a large one, a file that can be sampled is judged by its
// own lines. Any other archive shows only its first lines, so it is taken to end where the next
// piece begins. Whatever casts doubt on the order of a file has it read whole.
import { openIfStored, refuseUnsupportedPiece } from '../files/read-input-file';
import { nameOf } from '../files/reading';
import type { InputFile, TimeRange } from '../files/reading';
import type { StoredFile } from '../files/stored-file';
import type { LineStart } from './samples';
import { isInOrder, readStart, FileSamples } from './file-samples';
import type { FileStart } from './file-samples';
import type { LogTimes } from './timed-lines';

const MIN_SEARCHED_TEXT = 16 * 1024 * 1024;
const MAX_DEFLATE_RATIO = 1032;

type Verdict = 'whole' | 'part' | 'before range' | 'after range';

export interface Reading extends Pick<FileStart, 'beginsWithTime' | 'slack'> {
  readonly kind: Verdict;
  /** Every line before this place is before the range. */
  readonly from?: LineStart | undefined;
}

const WHOLE: Reading = { kind: 'whole', beginsWithTime: false, slack: Infinity };

/** What the first look at a file has shown. */
interface FileSummary {
  readonly input: InputFile;
  readonly start: FileStart;
  readonly sampled: FileSamples | undefined;
  readonly from: LineStart | undefined;
  readonly textSize: number;
  readonly lastChange: number;
}

/** Returns how to read each of `inputs`, and leaves their forms of time in `log`. */
export async function planReading(inputs: readonly InputFile[], log: LogTimes): Promise<Reading[]> {
  const summaries: (FileSummary | undefined)[] = [];
  for (const input of inputs) {
    const wasOpen = input.file !== undefined;
    // The read that follows meets the same error, and reports it.
    const summary = await summaryOf(input, log).catch(() => undefined);
    summaries.push(summary);
    // There may be more pieces than descriptors, but a place holds only for the file that is open.
    const mayBeEntered =
      summary?.from && (input === inputs.at(-1) || !isBefore(summary, log.settings));
    if (wasOpen || mayBeEntered) continue;
    input.file?.close();
    input.file = undefined;
  }
  const known = summaries.filter((summary) => summary !== undefined);
  const isLarge = known.reduce((sum, { textSize }) => sum + textSize, 0) >= MIN_SEARCHED_TEXT;
  const pieces = new PieceOrder(known);
  return summaries.map((summary) => {
    if (!summary || !isLarge) return WHOLE;
    const { sampled, start, from } = summary;
    const kind = sampled
      ? verdictBySamples(summary, sampled, log.settings)
      : pieces.verdictOn(summary, log.settings);
    return kind === 'whole'
      ? WHOLE
      : { kind, from, beginsWithTime: start.beginsWithTime, slack: start.slack };
  });
}

async function summaryOf(input: InputFile, log: LogTimes): Promise<FileSummary | undefined> {
  const { context, settings } = log;
  refuseUnsupportedPiece(input, context);
  // The files of /proc claim to be empty, and some give their text only once.
  if (!openIfStored(input) || input.file.stats.size === 0) return undefined;
  const { file } = input;
  const form = log.prepare(nameOf(input));
  const start = await readStart(input, form, context);
  const { since, until } = settings;
  const isCut = input.held !== undefined || input.offset !== undefined || input.entry !== undefined;
  if (!start || isCut || (since === undefined && until === undefined)) return undefined;
  const sampled = await FileSamples.of(input, start, context);
  const textSize = Math.max(file.stats.size, sampled?.textSize ?? statedSize(file));
  const isSearched = since !== undefined && textSize >= MIN_SEARCHED_TEXT && sampled?.isInOrder;
  const from = isSearched ? await sampled.lineStartBefore(since) : undefined;
  return { input, start, sampled, from, textSize, lastChange: file.stats.mtimeMs * 1000 };
}

/** The size of the text by a gzip file's last four bytes, or 0 if they cannot be that. */
function statedSize(file: StoredFile): number {
  const { size } = file.stats;
  if (size < 4 || file.readAt(0, 2).readUInt16BE() !== 0x1f8b) return 0;
  const stated = file.readAt(size - 4, 4).readUInt32LE();
  return stated <= size * MAX_DEFLATE_RATIO ? stated : 0;
}

function isBefore({ start, sampled }: FileSummary, { since = -Infinity }: TimeRange): boolean {
  return sampled !== undefined && sampled.end.latest < since - start.slack;
}

function isAfter({ start }: FileSummary, { until = Infinity }: TimeRange): boolean {
  return start.earliest >= until + start.slack;
}

function verdictBySamples(summary: FileSummary, sampled: FileSamples, range: TimeRange): Verdict {
  if (!sampled.isInOrder) return 'whole';
  if (isBefore(summary, range)) return 'before range';
  if (isAfter(summary, range)) return 'after range';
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
    const slack = this.pieces.reduce((least, { start }) => Math.min(least, start.slack), Infinity);
    this.isInOrder = isInOrder(samples, slack);
  }

  verdictOn(piece: FileSummary, range: TimeRange): Verdict {
    const index = this.pieces.indexOf(piece);
    const next = index === -1 ? undefined : this.pieces[index + 1];
    if (!next || !this.isInOrder) return 'whole';
    if (isAfter(piece, range)) return 'after range';
    const { since = -Infinity } = range;
    const { slack } = piece.start;
    // A program that was slow to reopen its log wrote to the piece after the next one had begun.
    // A change after the log's last line, though, is that of a copy.
    const last = this.pieces.at(-1)!;
    const logEnd = last.sampled?.end.latest ?? last.start.latest;
    const mayOverlap = piece.lastChange >= since && piece.lastChange <= logEnd + slack;
    const isEarly = next.start.earliest < since - slack && piece.start.latest < since - slack;
    return isEarly && !mayOverlap ? 'before range' : 'whole';
  }
}
