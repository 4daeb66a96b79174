// The two kernels of `--json`: one quotes lines as records, and one adds fields to objects.
import { CR, LF } from '../text/lines';
import { WINDOW_SIZE, Workspace } from './workspace';

/** What the records of one chunk have in common. */
export interface ChunkFields {
  readonly values: Record<'time' | 'stream' | 'file' | 'prefix', string | undefined>;
  /** The JSON that precedes a record's text, in two parts, before and after the line number. */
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
const HEAD_ROOM = 100 * 1024;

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

  *write(lines: Buffer, head: ChunkFields): Generator<Buffer> {
    const { kernels, memory } = this.workspace;
    let at = this.workspace.addressOf(lines);
    for (const end = at + lines.length; at < end;) {
      const targetEnd = this.run(at, end, head);
      at = kernels.recordedTo.value;
      this.next.number += kernels.recordedLines.value;
      yield memory.subarray(this.target, targetEnd);
    }
  }

  private run(source: number, end: number, { beforeNumber, afterNumber }: ChunkFields): number {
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

// The layout of the table is described in assembly/json-merge.ts. The line number comes
// last, so that it can change without moving the other fields.
const KEYS = ['time', 'stream', 'file', 'prefix', 'line'] as const;
const ADDRESSES = 8 * KEYS.length;
const FIELDS = ADDRESSES + 4 * (KEYS.length + 1);

/** Lines that are objects, with their new fields, or else lines that are not, as they came. */
export interface LineRun {
  readonly bytes: Buffer;
  readonly isMerged: boolean;
}

/** Adds fields to JSON objects with the SIMD kernel. All its input must be valid UTF-8. */
export class MergeKernel {
  private readonly workspace: Workspace;
  private readonly target: number;
  private head: ChunkFields | undefined;
  private digits = 0;

  /** `capacity` is the most bytes that one call can be given. */
  constructor(
    prefix: string | undefined,
    private readonly next: NextLine,
    readonly capacity = WINDOW_SIZE,
  ) {
    const tableSize = FIELDS + HEAD_ROOM + Buffer.byteLength(JSON.stringify(prefix ?? ''));
    // The kernel checks its limit only between objects.
    this.workspace = new Workspace(tableSize + MAX_OUTPUT_SIZE + capacity + tableSize);
    const { memory, start } = this.workspace;
    this.target = start + tableSize;
    for (const [index, key] of KEYS.entries()) memory.write(key, start + 8 * index);
  }

  /** Takes at most a window of whole lines. The caller counts those that are not merged. */
  *mergeLines(lines: Buffer, head: ChunkFields): Generator<LineRun> {
    const { kernels, memory, start: table } = this.workspace;
    let at = this.workspace.addressOf(lines);
    for (const end = at + lines.length; at < end;) {
      const objectStart = kernels.findObjectLine(at, end, table);
      if (objectStart > at) yield { bytes: memory.subarray(at, objectStart), isMerged: false };
      if (objectStart === end) break;
      const bytes = this.run(objectStart, end, head);
      at = kernels.mergedTo.value;
      yield { bytes, isMerged: true };
    }
  }

  /** Merges a text that may span lines, and counts it as one line, if it is an object. */
  mergeText(text: Buffer, head: ChunkFields): Buffer | undefined {
    const { memory } = this.workspace;
    const end = this.target + text.copy(memory, this.target);
    // The kernel stops at an LF, and JSON allows a CR in exactly the same places.
    for (let at = text.indexOf(LF); at !== -1; at = text.indexOf(LF, at + 1)) {
      memory[this.target + at] = CR;
    }
    memory[end] = LF;
    const merged = this.run(this.target, end + 1, head);
    return merged.length > 0 ? merged : undefined;
  }

  private run(source: number, end: number, head: ChunkFields): Buffer {
    const { kernels, memory, start: table } = this.workspace;
    if (head !== this.head) this.writeFields(head);
    const { target, digits, next } = this;
    const digitsEnd = digits + memory.write(String(next.number), digits);
    memory.writeUInt32LE(digitsEnd, table + ADDRESSES + 4 * KEYS.length);
    const limit = target + MAX_OUTPUT_SIZE;
    const targetEnd = kernels.mergeObjects(source, end, target, limit, table, digits, digitsEnd);
    next.number += kernels.mergedLines.value;
    return memory.subarray(target, targetEnd);
  }

  /** Writes all the fields, except the digits of the line number. */
  private writeFields(head: ChunkFields): void {
    const { memory, start: table } = this.workspace;
    const { values } = head;
    let at = table + FIELDS;
    for (const [index, key] of KEYS.entries()) {
      memory.writeUInt32LE(at, table + ADDRESSES + 4 * index);
      if (key !== 'line' && values[key] === undefined) continue;
      at += memory.write(`,"${key}":${key === 'line' ? '' : JSON.stringify(values[key])}`, at);
    }
    this.head = head;
    this.digits = at;
  }
}
