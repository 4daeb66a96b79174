// Speeds up the reading of lines' times. It never changes a result.
//
// Most lines of a busy log begin like the one before, apart from the seconds. Once the parser has
// read `2026-03-01T02:10:07.250Z INFO a`, any line that begins `2026-03-01T02:10:NN.NNNZ ` is in the
// same minute, and only its digits have to be read. A kernel does that for all the lines that
// follow, and leaves the first one that differs to the parser. Words before the time may differ too,
// as a level or an address does, since only punctuation and keys show the way to a time.
import { attempt } from '../system/errors';
import { Workspace } from './workspace';

/** The kernels are loaded only for a text of this size, so that a small log starts sooner. */
const MIN_TEXT_SIZE = 32 * 1024;
/** The most text that the kernel is given at once. */
const WINDOW_SIZE = 256 * 1024;
/** Whatever the format, a line has two digits of seconds, the byte after its time, and an LF. */
const MAX_LINES = WINDOW_SIZE / 4;

/** Where the parts of a line's time lie in that line, and its minute in microseconds since 1970. */
export interface MinuteLayout {
  /** Before this, a word that is not a field's key may be replaced by any other. */
  readonly fixedAt: number;
  /** Two digits of seconds, which a fraction may follow. */
  readonly secondsAt: number;
  readonly digitsEnd: number;
  /** The end of the bytes that decide the time. */
  readonly end: number;
  readonly minute: number;
  /** The microseconds that the two digits can count. For seconds since 1970, that is 100 s. */
  readonly minuteLength: number;
}

/** The lines whose time differs from the one before. The arrays are valid until the next read. */
export interface SameMinuteLines {
  readonly starts: Uint32Array;
  readonly times: Float64Array;
  /** The start of the first line that was not read. */
  readonly next: number;
}

/** It is null if WebAssembly is unavailable. */
let shared: Workspace | null | undefined;

/** Reads the lines of one text. All readers share their memory, so use one at a time. */
export class SameMinuteReader {
  /** The address that the text's first byte would have, and where the kernel's part of it ends. */
  private base = 0;
  private windowEnd = 0;

  private constructor(
    private readonly text: Buffer,
    private readonly workspace: Workspace,
  ) {}

  /** Returns undefined if all the lines are best left to the parser. */
  static of(text: Buffer): SameMinuteReader | undefined {
    if (shared === undefined && text.length >= MIN_TEXT_SIZE) {
      const size = MAX_LINES * (Float64Array.BYTES_PER_ELEMENT + Uint32Array.BYTES_PER_ELEMENT);
      shared = attempt(() => new Workspace(size, WINDOW_SIZE)) ?? null;
    }
    return shared ? new SameMinuteReader(text, shared) : undefined;
  }

  /** Reads the lines that follow the one from `start` to `end`, as long as they begin like it. */
  readAfter(start: number, end: number, layout: MinuteLayout): SameMinuteLines {
    if (end >= this.windowEnd) this.moveWindow(start);
    const { base } = this;
    const { kernels, memory, start: timesAt } = this.workspace;
    const startsAt = timesAt + MAX_LINES * Float64Array.BYTES_PER_ELEMENT;
    const count = kernels.readSameMinute(
      base + start,
      base + this.windowEnd,
      layout.end,
      layout.fixedAt,
      layout.secondsAt,
      layout.digitsEnd,
      layout.minute,
      layout.minuteLength,
      base,
      startsAt,
      timesAt,
    );
    return {
      starts: new Uint32Array(memory.buffer, startsAt, count),
      times: new Float64Array(memory.buffer, timesAt, count),
      next: kernels.sameMinuteEnd.value - base,
    };
  }

  private moveWindow(start: number): void {
    const [window] = this.workspace.windows(this.text.subarray(start, start + WINDOW_SIZE));
    const [address, addressAfter] = window!;
    this.base = address - start;
    this.windowEnd = addressAfter - this.base;
  }
}
