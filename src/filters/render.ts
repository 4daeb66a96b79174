// `--render` plays its input on an emulated terminal and writes what a person would have been left
// looking at. For example, `a: 1% LF b: 1% LF ESC[2A a: done LF` gives "a: done" and "b: 1%".
//
// The parts are in terminal/. The escape parser drives `model/`, which holds the rows that the cursor
// can still reach. `Transcript` turns rows back into lines, when they scroll out of reach or when
// the cursor has stayed below them for `settleAfter` ("settling"). A settled row that changes later
// is written again.
//
// Most lines are only text and colours, so `FastPath` copies those with a SIMD kernel, and makes
// rows of them only if the cursor may move back. The screen's size is often unknown. Lines then do
// not wrap, and the cursor can reach a fixed number of rows back.
import type { TerminalSize } from '../system/terminals/terminals';
import { limitYoungHeap } from '../system/v8-flags';
import { FastPath } from '../terminal/fast-path';
import { Screen } from '../terminal/screen';
import { OUTPUT_CHUNK_SIZE } from '../text/byte-builder';
import { arrivalOf } from '../text/events';
import type { Origin } from '../text/events';
import { endsWithLf, LF, NEWLINE } from '../text/lines';
import type { Filter, FilterContext, FilterOutput } from './filter';

export interface RenderSettings {
  readonly mode: 'plain' | 'color';
  /** If given, this is used instead of the size of the command's terminal. */
  readonly size?: TerminalSize | undefined;
  /** How many milliseconds the cursor must stay below a row before that row is written. */
  readonly settleAfter?: number | undefined;
  /** Whether the cursor's own line is written too, once no input has come for that long. */
  readonly writesOpenLine?: boolean;
}

/** The most bytes played between checks of the output's size, since a few can produce many. */
const SLICE = 8192;
/** After this many bytes the code is loaded, and V8's young heap is kept from growing. */
const LONG_RUN = 4 * SLICE;

/** Gives plain lines to the fast path and the rest to the screen, and settles rows on time. */
export class Renderer implements Filter {
  private readonly screen: Screen;
  private readonly fastPath: FastPath;
  private readonly delay: bigint;
  private readonly fixedSize: TerminalSize | undefined;
  /** Whether each stream's latest text stopped in the middle of a line. */
  private readonly isLineOpen = { stdin: false, stdout: false, stderr: false };
  private size: TerminalSize | undefined;
  private played = 0;
  private readonly writesOpenLine: boolean;
  /** When the latest input came, if the cursor's line is still to be written. */
  private quietSince: bigint | undefined;
  due: bigint | undefined;

  constructor(settings: RenderSettings, context: FilterContext) {
    const { mode, size, settleAfter = 2000, writesOpenLine = false } = settings;
    this.writesOpenLine = writesOpenLine;
    const keepsStyles = mode === 'color';
    this.fixedSize = size;
    this.screen = new Screen(keepsStyles, context);
    this.fastPath = new FastPath(this.screen, keepsStyles);
    this.delay = BigInt(Math.round(settleAfter * 1e6));
  }

  *step(chunk: Buffer, from: Origin): Generator<FilterOutput> {
    const { screen, fastPath } = this;
    const origin = {
      stream: from.stream,
      time: arrivalOf(from),
      screen: from.screen,
      file: from.file,
    };
    const now = origin.time.sinceStart;
    this.isLineOpen[from.stream] = !endsWithLf(chunk);
    if (this.writesOpenLine) this.quietSince = now;
    this.follow(this.fixedSize ?? from.screen ?? this.size);
    for (const window of fastPath.windows(chunk)) {
      for (let at = fastPath.take(window, 0, origin); at < window.length;) {
        fastPath.drain();
        const stop = endOfSlice(window, at);
        screen.play(window, at, stop, origin, now);
        if ((this.played += stop - at) > LONG_RUN) limitYoungHeap();
        if (screen.queue.size >= OUTPUT_CHUNK_SIZE) yield* screen.queue.take();
        at = fastPath.take(window, stop, origin);
      }
      yield* screen.queue.take();
    }
    this.schedule();
  }

  tick(now: Origin): Iterable<FilterOutput> {
    const { sinceStart } = arrivalOf(now);
    if (this.due === undefined || sinceStart < this.due) return [];
    this.fastPath.drain();
    this.screen.settle(sinceStart - this.delay);
    if (this.quietSince !== undefined && this.quietSince <= sinceStart - this.delay) {
      this.quietSince = undefined;
      this.screen.writeOpenLine();
    }
    this.schedule();
    return this.screen.queue.take();
  }

  *flush(origin: Origin): Generator<FilterOutput> {
    const { screen, fastPath } = this;
    fastPath.flush();
    screen.flush();
    if (this.isLineOpen[origin.stream]) {
      yield* screen.queue.take();
      // The cursor moves on to the next row, but the newline in the log is the caller's to write.
      this.isLineOpen[origin.stream] = false;
      fastPath.drain();
      screen.play(NEWLINE, 0, 1, origin, arrivalOf(origin).sinceStart);
      screen.flush();
      screen.queue.dropLastNewline();
    }
    this.schedule();
    yield* screen.queue.take();
  }

  end(origin: Origin): Iterable<FilterOutput> {
    this.fastPath.drain();
    this.screen.finish(origin);
    this.due = undefined;
    return this.screen.queue.take();
  }

  private follow(size: TerminalSize | undefined): void {
    if (size?.columns === this.size?.columns && size?.rows === this.size?.rows) return;
    this.fastPath.drain();
    this.screen.resize((this.size = size));
  }

  private schedule(): void {
    const since = this.screen.waitingSince ?? this.fastPath.waitingSince ?? this.quietSince;
    this.due = since === undefined ? undefined : since + this.delay;
  }
}

/** A slice ends at a newline if it can, because that is where the fast path may take over. */
function endOfSlice(bytes: Buffer, start: number): number {
  const limit = Math.min(start + SLICE, bytes.length);
  const lines = bytes.subarray(start, limit).lastIndexOf(LF) + 1;
  return lines > 0 ? start + lines : limit;
}
