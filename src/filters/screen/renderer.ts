import type { TerminalSize } from '../../system/terminals/terminals';
import { holdYoungHeap } from '../../system/young-heap';
import { OUTPUT_CHUNK_SIZE } from '../byte-builder';
import { arrivalOf, LF } from '../filter';
import type { Filter, FilterContext, Origin, FilterOutput } from '../filter';
import { Screen } from './screen';
import { Shortcut } from './shortcut/shortcut';

/** The screen gets about this much at once, since a few bytes can ask for many. */
const SLICE = 8192;
/** A run that has given the screen this much is a long one, and has loaded its code. */
const LONG_RUN = 4 * SLICE;

/** The filter: it gives plain lines to the shortcut and the rest to the screen, and keeps time. */
export class Renderer implements Filter {
  private readonly screen: Screen;
  private readonly shortcut: Shortcut;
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
    this.shortcut = new Shortcut(this.screen, keepsStyles);
    this.delay = BigInt(Math.round(settleAfter * 1e6));
  }

  *step(chunk: Buffer, from: Origin): Generator<FilterOutput> {
    const { screen, shortcut } = this;
    const origin = { stream: from.stream, time: arrivalOf(from), screen: from.screen };
    const now = origin.time.sinceStart;
    this.follow(this.fixedSize ?? from.screen ?? this.size);
    for (const [start, end] of shortcut.windows(chunk)) {
      for (let at = shortcut.take(start, end, origin); at < end;) {
        shortcut.drain();
        const stop = endOfSlice(shortcut.memory, at, end);
        screen.play(shortcut.memory, at, stop, origin, now);
        if ((this.played += stop - at) > LONG_RUN) holdYoungHeap();
        if (screen.outbox.size >= OUTPUT_CHUNK_SIZE) yield* screen.outbox.take();
        at = shortcut.take(stop, end, origin);
      }
      yield* screen.outbox.take();
    }
    this.schedule();
  }

  tick(now: Origin): Iterable<FilterOutput> {
    const { sinceStart } = arrivalOf(now);
    if (this.due === undefined || sinceStart < this.due) return [];
    this.shortcut.drain();
    this.screen.settle(sinceStart - this.delay);
    this.schedule();
    return this.screen.outbox.take();
  }

  end(origin: Origin): Iterable<FilterOutput> {
    this.shortcut.drain();
    this.screen.finish(origin);
    this.due = undefined;
    return this.screen.outbox.take();
  }

  private follow(size: TerminalSize | undefined): void {
    if (size?.columns === this.size?.columns && size?.rows === this.size?.rows) return;
    this.shortcut.drain();
    this.screen.resize((this.size = size));
  }

  private schedule(): void {
    const since = this.screen.waitingSince ?? this.shortcut.waitingSince;
    this.due = since === undefined ? undefined : since + this.delay;
  }
}

/** A slice ends with a line if it can, because that is where the shortcut may take over. */
function endOfSlice(bytes: Buffer, start: number, end: number): number {
  const limit = Math.min(start + SLICE, end);
  const lines = bytes.subarray(start, limit).lastIndexOf(LF) + 1;
  return lines > 0 ? start + lines : limit;
}
