// The kernel of `--json` quotes lines as records, and adds fields to objects.
import { CR, LF } from '../text/lines';
import { WINDOW_SIZE, Workspace } from './workspace';

/** What the records of a chunk have in common. Each is text such as `,"file":"a"`, or is empty. */
export type Fields = Readonly<Record<'time' | 'stream' | 'file' | 'prefix', string>>;

// assembly/json.ts describes the tables at these offsets.
const KEYS = 40;
const ESCAPES = 80;
const TEMPLATE = ESCAPES + 8 * 128;

const MAX_OUTPUT_SIZE = WINDOW_SIZE;
/** A template may hold a file's name, which on Windows can have 32,767 characters of 3 bytes. */
const TEMPLATE_ROOM = 100 * 1024;

/** Writes JSON records with the SIMD kernel. All its input must be valid UTF-8. */
export class JsonKernel {
  /** The line number of the next record. */
  number = 0;
  /** The room for one record's text. It starts with a window in which every byte is escaped. */
  private capacity = 6 * WINDOW_SIZE;
  private readonly tablesSize: number;
  private workspace: Workspace;

  /** With `merges`, a line that is an object gains the fields that it lacks, and is not quoted. */
  constructor(
    prefixField: string,
    private readonly merges: boolean,
  ) {
    this.tablesSize = TEMPLATE + TEMPLATE_ROOM + Buffer.byteLength(prefixField);
    this.workspace = this.newWorkspace();
  }

  /** Takes at most a window of whole lines. */
  *writeLines(lines: Buffer, fields: Fields): Generator<Buffer> {
    const { kernels, memory, start: table } = this.workspace;
    const target = table + this.tablesSize;
    const limit = target + MAX_OUTPUT_SIZE;
    let at = this.workspace.addressOf(lines);
    for (const end = at + lines.length; at < end;) {
      this.writeTemplate(fields);
      const targetEnd = kernels.writeRecords(at, end, target, limit, table, this.merges);
      at = kernels.recordedTo.value;
      this.number += kernels.recordedLines.value;
      yield memory.subarray(target, targetEnd);
    }
  }

  /** Merges a text of any size that may span lines, and counts it as one line, if it is an object. */
  mergeText(text: Buffer, fields: Fields): Buffer | undefined {
    if (text.length > this.capacity) {
      this.capacity = 2 * text.length;
      this.workspace = this.newWorkspace();
    }
    const { kernels, memory, start: table } = this.workspace;
    const line = table + this.tablesSize;
    memory[line + text.copy(memory, line)] = LF;
    // The kernel stops at an LF, and JSON allows a CR in exactly the same places.
    for (let at = text.indexOf(LF); at !== -1; at = text.indexOf(LF, at + 1)) {
      memory[line + at] = CR;
    }
    this.writeTemplate(fields);
    const end = kernels.mergeInPlace(line, table);
    if (end === 0) return undefined;
    this.number++;
    return memory.subarray(line, end);
  }

  private newWorkspace(): Workspace {
    // The kernel checks its limit only between records, so one with its template may follow it.
    const workspace = new Workspace(2 * this.tablesSize + MAX_OUTPUT_SIZE + this.capacity);
    const { memory, start } = workspace;
    for (const [index, key] of ['time', 'stream', 'file', 'prefix', 'line'].entries()) {
      memory.write(key, start + KEYS + 8 * index);
    }
    for (let code = 0, at = start + ESCAPES; at < start + TEMPLATE; code++, at += 8) {
      memory[at + 7] = memory.write(JSON.stringify(String.fromCharCode(code)).slice(1, -1), at);
    }
    return workspace;
  }

  private writeTemplate({ time, stream, file, prefix }: Fields): void {
    const { memory, start: table } = this.workspace;
    const pieces = [time, `,"line":${this.number}`, stream, file, ',"text":"', '"', prefix, '}\n'];
    let at = table + TEMPLATE;
    let entry = memory.writeUInt32LE(at, table);
    memory.write(pieces.join(''), at);
    for (const piece of pieces) {
      at += Buffer.byteLength(piece);
      entry = memory.writeUInt32LE(at, entry);
    }
  }
}
