import { WINDOW_SIZE, Workspace } from '../../kernels/workspace';

/** The JSON that precedes a record's text, in two parts, before and after the line number. */
export interface RecordHead {
  readonly beforeNumber: string;
  readonly afterNumber: string;
}

/** The number of the next record within one call. The writers and their kernels all advance it. */
export interface NextLine {
  number: number;
}

export const MAX_ESCAPE_LENGTH = 6;

/** For each ASCII character, how JSON writes it in a string. */
export const ESCAPES = Array.from({ length: 128 }, (_, code) =>
  JSON.stringify(String.fromCharCode(code)).slice(1, -1),
);

const MAX_OUTPUT_SIZE = WINDOW_SIZE;
const TABLE_SIZE = 8 * ESCAPES.length;
/** A head may hold a file's name, which on Windows can have 32,767 characters of 3 bytes. */
export const HEAD_ROOM = 100 * 1024;

/** Writes JSON records with the SIMD kernel, for at most a window of whole, valid UTF-8 lines. */
export class RecordKernel {
  private readonly workspace: Workspace;
  private readonly head: number;
  private readonly tail: number;
  private readonly target: number;

  constructor(
    tail: Buffer,
    private readonly next: NextLine,
  ) {
    // The kernel checks its limit only between records.
    const lastRecord = HEAD_ROOM + MAX_ESCAPE_LENGTH * WINDOW_SIZE + tail.length;
    this.workspace = new Workspace(
      TABLE_SIZE + HEAD_ROOM + tail.length + MAX_OUTPUT_SIZE + lastRecord,
    );
    const { memory, start } = this.workspace;
    this.head = start + TABLE_SIZE;
    this.tail = this.head + HEAD_ROOM;
    this.target = this.tail + tail.copy(memory, this.tail);
    for (const [code, escape] of ESCAPES.entries()) {
      memory[start + 8 * code + 7] = memory.write(escape, start + 8 * code);
    }
  }

  *write(lines: Buffer, head: RecordHead): Generator<Buffer> {
    const { kernels, memory } = this.workspace;
    for (const [start, end] of this.workspace.windows(lines)) {
      for (let at = start; at < end;) {
        const targetEnd = this.run(at, end, head);
        at = kernels.recordedTo.value;
        this.next.number += kernels.recordedLines.value;
        yield memory.subarray(this.target, targetEnd);
      }
    }
  }

  private run(source: number, end: number, { beforeNumber, afterNumber }: RecordHead): number {
    const { kernels, memory, start: escapes } = this.workspace;
    const { head, tail, target } = this;
    const number = String(this.next.number);
    const digits = head + beforeNumber.length;
    return kernels.writeRecords(
      source,
      end,
      target,
      target + MAX_OUTPUT_SIZE,
      head,
      memory.write(beforeNumber + number + afterNumber, head),
      digits,
      digits + number.length,
      tail,
      target - tail,
      escapes,
    );
  }
}
