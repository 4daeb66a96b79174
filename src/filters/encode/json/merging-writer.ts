// `--json=merge` copies an object's own bytes, and inserts the missing fields before its closing
// brace. So `{"n":1.0,"time":5}` becomes `{"n":1.0,"time":5,"line":1,"stream":"stdin"}`. The values
// are never parsed and printed again, which would round long numbers and drop repeated keys.
import { isUtf8 } from 'node:buffer';
import { OUTPUT_CHUNK_SIZE } from '../../byte-builder';
import { CR, LF } from '../../filter';
import { lineAt } from '../../whole-lines';
import { ObjectScanner } from './object-scanner';
import { RecordWriter } from './record-writer';
import type { Head } from './record-writer';

const KEYS = ['time', 'line', 'stream', 'file', 'prefix'] as const;
const SPACE = 0x20;
const ZERO = 0x30;

/** What replaces an object's closing brace: the fields that it lacks, a brace and a newline. */
interface Ending {
  readonly bytes: Buffer;
  /** The offset after the digits of `line`, or 0 if the object has a `line` of its own. */
  readonly digitsEnd: number;
  /** The least line number that needs more digits than there is room for. */
  readonly lineLimit: number;
}

/** Adds fields to lines that are JSON objects, and leaves other lines to `RecordWriter`. */
export class MergingWriter extends RecordWriter {
  private readonly scanner = new ObjectScanner(KEYS);
  /** The endings for `endingsHead`, by the keys that an object has. */
  private endings: (Ending | undefined)[] = [];
  private endingsHead: Head | undefined;

  protected override *writeLines(lines: Buffer, head: Head): Generator<Buffer, void> {
    const { out, scanner } = this;
    const isAllUtf8 = isUtf8(lines);
    let written = 0;
    for (let start = 0, end; start < lines.length; start = end) {
      const line = lineAt(lines, start);
      end = line.end;
      if (!scanner.scan(lines, start, line.textEnd)) continue;
      if (!isAllUtf8 && !isUtf8(lines.subarray(start, end))) continue;
      if (written < start) yield* super.writeLines(lines.subarray(written, start), head);
      if (end - start > OUTPUT_CHUNK_SIZE) yield* this.writeInSlices(lines);
      else this.appendPart(lines, scanner.start, scanner.close);
      this.appendEnding(head);
      if (out.length >= OUTPUT_CHUNK_SIZE) yield out.take();
      written = end;
    }
    yield* super.writeLines(lines.subarray(written), head);
  }

  /** An object that is followed by other text, such as the trace of a crash, stays an object. */
  protected override *writeRecord(record: Buffer, head: Head): Generator<Buffer, void> {
    let start = 0;
    while (start < record.length) {
      const end = this.endOfObject(record, start);
      if (end === undefined) break;
      yield* this.writeInSlices(record);
      this.appendEnding(head);
      this.countFurtherLines(record.subarray(start, end));
      start = end;
    }
    if (start < record.length) yield* super.writeRecord(record.subarray(start), head);
  }

  /** Finds an object that fills the line at `start`, or else all the rest of the record. */
  private endOfObject(record: Buffer, start: number): number | undefined {
    const line = lineAt(record, start);
    const isObject = (end: number): boolean =>
      this.scanner.scan(record, start, end) && isUtf8(record.subarray(start, end));
    if (isObject(record.length)) return record.length;
    return isObject(line.textEnd) ? line.end : undefined;
  }

  private *writeInSlices(lines: Buffer): Generator<Buffer> {
    const { start, close } = this.scanner;
    for (let at = start; at < close; at += OUTPUT_CHUNK_SIZE) {
      this.appendPart(lines, at, Math.min(at + OUTPUT_CHUNK_SIZE, close));
      if (this.out.length >= OUTPUT_CHUNK_SIZE) yield this.out.take();
    }
  }

  /** A CR or an LF between tokens becomes a space, so that every reader sees one line. */
  private appendPart(lines: Buffer, start: number, end: number): void {
    const { out } = this;
    out.append(lines, start, end);
    if (!this.scanner.hasLineBreaks) return;
    for (let at = out.length - (end - start); at < out.length; at++) {
      if (out.bytes[at] === CR || out.bytes[at] === LF) out.bytes[at] = SPACE;
    }
  }

  private appendEnding(head: Head): void {
    const { out } = this;
    const line = this.takeLineNumber();
    const { bytes, digitsEnd } = this.endingFor(head, line);
    const target = out.reserve(bytes.length);
    target.set(bytes, out.length);
    if (digitsEnd > 0) {
      for (let at = out.length + digitsEnd, rest = line; rest > 0; rest = Math.floor(rest / 10)) {
        target[--at] = ZERO + (rest % 10);
      }
    }
    out.length += bytes.length;
  }

  private endingFor(head: Head, line: number): Ending {
    if (head !== this.endingsHead) [this.endings, this.endingsHead] = [[], head];
    const { foundKeys, isEmpty } = this.scanner;
    const slot = 2 * foundKeys + (isEmpty ? 1 : 0);
    const known = this.endings[slot];
    if (known && line < known.lineLimit) return known;
    return (this.endings[slot] = this.makeEnding(head, line));
  }

  private makeEnding(head: Head, line: number): Ending {
    const { foundKeys, isEmpty } = this.scanner;
    const values = { ...head.fields, line, prefix: this.settings.prefix };
    const lacking = KEYS.filter(
      (key, bit) => !(foundKeys & (1 << bit)) && values[key] !== undefined,
    );
    const members = lacking.map((key) => `,"${key}":${JSON.stringify(values[key])}`);
    const textOf = (count: number): string =>
      members
        .slice(0, count)
        .join('')
        .slice(isEmpty ? 1 : 0);
    return {
      bytes: Buffer.from(`${textOf(members.length)}}\n`),
      digitsEnd: textOf(lacking.indexOf('line') + 1).length,
      lineLimit: 10 ** String(line).length,
    };
  }
}
