import type { TerminalSize } from '../../system/terminals/terminals';
import { limitYoungHeap } from '../../system/young-heap';
import { OUTPUT_CHUNK_SIZE } from '../byte-builder';
import { arrivalOf, LF } from '../filter';
import type { Filter, FilterContext, Origin, FilterOutput } from '../filter';
import { Screen } from './screen';
import { FastPath } from './fast-path/fast-path';

/** The most bytes played between checks of the output's size, since a few can produce many. */
const SLICE = 8192;
/** After this many bytes the code is loaded, and V8's young heap is kept from growing. */
const LONG_RUN = 4 * SLICE;

/** Gives plain lines to the fast path and the rest to the screen, and settles rows on time. */
export class Renderer implements Filter {
  private readonly screen: Screen;
  private readonly fastPath: FastPath;
  private readonly delay: bigint;
  private size: TerminalSize | undefined;
  private played = 0;
  due: bigint | undefined;

  constructor(
    keepsStyles: boolean,
    private readonly fixedSize: TerminalSize | undefined,
    settleAfter: number,
    context: FilterContext,
  ) {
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
    this.follow(this.fixedSize ?? from.screen ?? this.size);
    for (const [start, end] of fastPath.windows(chunk)) {
      for (let at = fastPath.take(start, end, origin); at < end;) {
        fastPath.drain();
        const stop = endOfSlice(fastPath.memory, at, end);
        screen.play(fastPath.memory, at, stop, origin, now);
        if ((this.played += stop - at) > LONG_RUN) limitYoungHeap();
        if (screen.queue.size >= OUTPUT_CHUNK_SIZE) yield* screen.queue.take();
        at = fastPath.take(stop, end, origin);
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
    this.schedule();
    return this.screen.queue.take();
  }

  flush(): Iterable<FilterOutput> {
    this.fastPath.flush();
    this.screen.flush();
    this.schedule();
    return this.screen.queue.take();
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
    const since = this.screen.waitingSince ?? this.fastPath.waitingSince;
    this.due = since === undefined ? undefined : since + this.delay;
  }
}

/** A slice ends at a newline if it can, because that is where the fast path may take over. */
function endOfSlice(bytes: Buffer, start: number, end: number): number {
  const limit = Math.min(start + SLICE, end);
  const lines = bytes.subarray(start, limit).lastIndexOf(LF) + 1;
  return lines > 0 ? start + lines : limit;
}
