import { isUtf8 } from 'node:buffer';
import { WINDOW_SIZE } from '../../kernels/workspace';
import { dateOf } from '../../system/clock';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../../text/byte-builder';
import type { Gap, Origin } from '../../text/events';
import { CR, endsWithLf, LF, lineAt } from '../../text/lines';
import type { Format, Position } from '../format';
import { ESCAPES, MAX_ESCAPE_LENGTH, RecordKernel } from './record-kernel';
import type { NextLine, RecordHead } from './record-kernel';

export interface FieldSettings {
  readonly firstLine: number;
  readonly prefix?: string | undefined;
  readonly withFile?: boolean;
}

/** What the records of one chunk have in common, as JSON and as values. */
export interface ChunkFields extends RecordHead {
  readonly fields: { time: string; stream: string; file: string | undefined };
}

/**
 * How many bytes of a line are handled at once. It is a multiple of 3, so base64 needs no padding.
 */
const SLICE_SIZE = 48 * 1024;

/** Writes each line or record as the `text` of a JSON object. */
export class RecordWriter implements Format {
  private readonly out = new ByteBuilder();
  private readonly afterText: string;
  private readonly kernel: RecordKernel;
  protected readonly next: NextLine = { number: 0 };
  /** The fields of the latest origin. The records of one chunk may come in many calls. */
  private latest: { readonly origin: Origin; readonly head: ChunkFields } | undefined;

  constructor(protected readonly settings: FieldSettings) {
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
      fields: { time, stream, file },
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
