import { WINDOW_SIZE, Workspace } from '../../kernels/workspace';
import { CR, LF } from '../../text/lines';
import { HEAD_ROOM } from './record-kernel';
import type { NextLine } from './record-kernel';
import type { ChunkFields, FieldSettings } from './record-writer';

// The layout of the table is described in kernels/assembly/json-merge.ts. The line number comes
// last, so that it can change without moving the other fields.
const KEYS = ['time', 'stream', 'file', 'prefix', 'line'] as const;
const ADDRESSES = 8 * KEYS.length;
const FIELDS = ADDRESSES + 4 * (KEYS.length + 1);
const MAX_OUTPUT_SIZE = WINDOW_SIZE;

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
    private readonly settings: FieldSettings,
    private readonly next: NextLine,
    readonly capacity = WINDOW_SIZE,
  ) {
    const tableSize = FIELDS + HEAD_ROOM + Buffer.byteLength(JSON.stringify(settings.prefix ?? ''));
    // The kernel checks its limit only between objects.
    this.workspace = new Workspace(tableSize + MAX_OUTPUT_SIZE + capacity + tableSize);
    const { memory, start } = this.workspace;
    this.target = start + tableSize;
    for (const [index, key] of KEYS.entries()) memory.write(key, start + 8 * index);
  }

  /** Takes at most a window of whole lines. The caller counts those that are not merged. */
  *mergeLines(lines: Buffer, head: ChunkFields): Generator<LineRun> {
    const { kernels, memory, start: table } = this.workspace;
    for (const [start, end] of this.workspace.windows(lines)) {
      for (let at = start; at < end;) {
        const objectStart = kernels.findObjectLine(at, end, table);
        if (objectStart > at) yield { bytes: memory.subarray(at, objectStart), isMerged: false };
        if (objectStart === end) break;
        const bytes = this.run(objectStart, end, head);
        at = kernels.mergedTo.value;
        yield { bytes, isMerged: true };
      }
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
    const values = { ...head.fields, prefix: this.settings.prefix };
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
