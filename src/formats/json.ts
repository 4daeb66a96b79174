// `--json` writes one object for each line or record. The line "ready" becomes:
//
//   {"time":"2026-03-01T02:10:00.123Z","line":1,"stream":"stdin","text":"ready"}
import { isUtf8 } from 'node:buffer';
import type { Multiline } from '../search/records';
import { ESCAPES, MAX_ESCAPE_LENGTH, MergeKernel, RecordKernel } from '../kernels/json';
import type { ChunkFields, NextLine } from '../kernels/json';
import { WINDOW_SIZE } from '../kernels/workspace';
import { dateOf } from '../system/clock';
import { limitYoungHeap } from '../system/v8-flags';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../text/byte-builder';
import type { Gap, Origin } from '../text/events';
import { CR, endsWithLf, LF, lineAt } from '../text/lines';
import type { Format, Position } from './format';

export interface JsonSettings {
  readonly firstLine: number;
  readonly prefix?: string | undefined;
  readonly withFile?: boolean;
  /** A line that is a JSON object gains the fields that it lacks, and is not quoted as text. */
  readonly merges?: boolean | undefined;
  readonly multiline?: Multiline | undefined;
}

export function jsonFormat(settings: JsonSettings): Format {
  return settings.merges ? new MergingWriter(settings) : new RecordWriter(settings);
}

/**
 * How many bytes of a line are handled at once. It is a multiple of 3, so base64 needs no padding.
 */
const SLICE_SIZE = 48 * 1024;

/** Writes each line or record as the `text` of a JSON object. */
class RecordWriter implements Format {
  private readonly out = new ByteBuilder();
  private readonly afterText: string;
  private readonly kernel: RecordKernel;
  protected readonly next: NextLine = { number: 0 };
  /** The fields of the latest origin. The records of one chunk may come in many calls. */
  private latest: { readonly origin: Origin; readonly head: ChunkFields } | undefined;

  constructor(protected readonly settings: JsonSettings) {
    const { prefix } = settings;
    this.afterText = prefix === undefined ? '"' : `","prefix":${JSON.stringify(prefix)}`;
    this.kernel = new RecordKernel(Buffer.from(`${this.afterText}}\n`), this.next);
  }

  *text(lines: Buffer, origin: Origin, position: Position): Generator<Buffer> {
    yield* this.writeLines(lines, this.begin(origin, position));
    yield this.out.take();
  }

  /** A record has the time and number of its first line. */
  *record(lines: Buffer, origin: Origin, position: Position): Generator<Buffer> {
    const lineEndLength = !endsWithLf(lines) ? 0 : lines.at(-2) === CR ? 2 : 1;
    const text = lines.subarray(0, lines.length - lineEndLength);
    yield* this.writeText(text, this.begin(origin, position));
    yield this.out.take();
  }

  gap({ bytes, origin, first, count }: Gap): Buffer {
    if (bytes.length === 0) return bytes;
    const omitted = { first, last: first + count - 1 };
    const text = bytes.toString().trimEnd();
    return Buffer.from(`${JSON.stringify({ time: dateOf(origin.time), omitted, text })}\n`);
  }

  private begin(origin: Origin, { lines }: Position): ChunkFields {
    this.next.number = this.settings.firstLine + lines;
    if (this.latest?.origin !== origin) this.latest = { origin, head: this.headOf(origin) };
    return this.latest.head;
  }

  private headOf(origin: Origin): ChunkFields {
    const { stream } = origin;
    const time = dateOf(origin.time).toISOString();
    const file = this.settings.withFile ? (origin.file?.operand.path ?? '') : undefined;
    const name = file === undefined ? '' : `,"file":${JSON.stringify(file)}`;
    return {
      values: { time, stream, file, prefix: this.settings.prefix },
      beforeNumber: `{"time":"${time}","line":`,
      afterNumber: `,"stream":"${stream}"${name},"text":"`,
    };
  }

  /**
   * The kernel takes only whole lines of valid UTF-8. Other input is split in half recursively, so
   * that one invalid line does not put its neighbours on the slow path.
   */
  private *writeLines(lines: Buffer, head: ChunkFields): Generator<Buffer, void> {
    const { out } = this;
    if (lines.length <= WINDOW_SIZE && lines.at(-1) === LF && isUtf8(lines)) {
      return yield* this.writeWindow(lines, head);
    }
    const half = lines.length > SLICE_SIZE ? lines.lastIndexOf(LF, lines.length >> 1) + 1 : 0;
    if (half > 0) {
      yield* this.writeLines(lines.subarray(0, half), head);
      return yield* this.writeLines(lines.subarray(half), head);
    }
    for (let start = 0; start < lines.length;) {
      const { textEnd, end } = lineAt(lines, start);
      yield* this.writeText(lines.subarray(start, textEnd), head);
      if (out.length >= OUTPUT_CHUNK_SIZE) yield out.take();
      start = end;
    }
  }

  /** Takes at most a window of whole lines of valid UTF-8. */
  protected *writeWindow(lines: Buffer, head: ChunkFields): Generator<Buffer, void> {
    for (const records of this.kernel.write(lines, head)) yield* this.emit(records);
  }

  /** Passes on a kernel's output, with no copy if it is large and nothing waits before it. */
  protected *emit(records: Buffer): Generator<Buffer, void> {
    const { out } = this;
    if (out.length === 0 && records.length >= SLICE_SIZE) yield records;
    else out.append(records);
    if (out.length >= OUTPUT_CHUNK_SIZE) yield out.take();
  }

  /** Writes one line or record. If it is not valid UTF-8, its exact bytes are added as base64. */
  protected *writeText(
    line: Buffer,
    { beforeNumber, afterNumber }: ChunkFields,
  ): Generator<Buffer, void> {
    const { out } = this;
    const isValid = isUtf8(line);
    const text = isValid ? line : Buffer.from(line.toString());
    out.appendText(beforeNumber + String(this.next.number++) + afterNumber);
    for (let at = 0; at < text.length; at += SLICE_SIZE) {
      if (at > 0) yield out.take();
      this.appendEscaped(text, at, Math.min(at + SLICE_SIZE, text.length));
    }
    if (isValid) return out.appendText(`${this.afterText}}\n`);
    out.appendText(`${this.afterText},"base64":"`);
    for (let at = 0; at < line.length; at += SLICE_SIZE) {
      if (at > 0) yield out.take();
      out.appendText(line.toString('base64', at, at + SLICE_SIZE));
    }
    out.appendText('"}\n');
  }

  private appendEscaped(text: Buffer, start: number, end: number): void {
    const bytes = this.out.reserve((end - start) * MAX_ESCAPE_LENGTH);
    let { length } = this.out;
    for (let at = start; at < end; at++) {
      const byte = text[at]!;
      const escape = byte < ESCAPES.length ? ESCAPES[byte]! : '';
      if (escape.length <= 1) bytes[length++] = byte;
      else for (let i = 0; i < escape.length; i++) bytes[length++] = escape.charCodeAt(i);
    }
    this.out.length = length;
  }
}

/** Each switch between objects and other lines leaves garbage, so the heap is checked this often. */
const RUNS_PER_HEAP_CHECK = 4096;
const OPEN_BRACE = 0x7b;
/** The brace of an object follows at most a byte-order mark and white space. */
const BEFORE_OBJECT = new Set(Buffer.from('\ufeff \t\r\n'));

/**
 * `--json=merge` copies an object's own bytes, and inserts the missing fields before its closing
 * brace. So `{"n":1.0,"time":5}` becomes `{"n":1.0,"time":5,"stream":"stdin","line":1}`. The values
 * are never parsed and printed again, which would round long numbers and drop repeated keys. Lines
 * that are no objects are left to `RecordWriter`.
 */
class MergingWriter extends RecordWriter {
  private merger = new MergeKernel(this.settings.prefix, this.next);
  private runCount = 0;

  protected override *writeWindow(lines: Buffer, head: ChunkFields): Generator<Buffer, void> {
    for (const { bytes, isMerged } of this.merger.mergeLines(lines, head)) {
      if (++this.runCount % RUNS_PER_HEAP_CHECK === 0) limitYoungHeap();
      yield* isMerged ? this.emit(bytes) : super.writeWindow(bytes, head);
    }
  }

  /** An object that is followed by other lines, such as the trace of a crash, stays an object. */
  protected override *writeText(text: Buffer, head: ChunkFields): Generator<Buffer, void> {
    const whole = this.merge(text, head);
    if (whole) return yield* this.emitInSlices(whole);
    if (!text.includes(LF)) return yield* super.writeText(text, head);
    let start = 0;
    for (;;) {
      const { textEnd, end } = lineAt(text, start);
      const merged = this.merge(text.subarray(start, textEnd), head);
      if (!merged) break;
      yield* this.emitInSlices(merged);
      if (textEnd === text.length) return;
      start = end;
    }
    yield* super.writeText(text.subarray(start), head);
  }

  private *emitInSlices(bytes: Buffer): Generator<Buffer, void> {
    for (let at = 0; at < bytes.length; at += OUTPUT_CHUNK_SIZE) {
      yield* this.emit(bytes.subarray(at, at + OUTPUT_CHUNK_SIZE));
    }
  }

  private merge(text: Buffer, head: ChunkFields): Buffer | undefined {
    // This check spares a long line of other text the copy into the kernel's memory.
    const first = text.find((byte) => !BEFORE_OBJECT.has(byte));
    if (first !== OPEN_BRACE || !isUtf8(text)) return undefined;
    if (text.length > this.merger.capacity) {
      this.merger = new MergeKernel(this.settings.prefix, this.next, 2 * text.length);
    }
    return this.merger.mergeText(text, head);
  }
}
