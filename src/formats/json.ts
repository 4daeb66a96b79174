// `--json` writes one object for each line or record. The line "ready" becomes:
//
//   {"time":"2026-03-01T02:10:00.123Z","line":1,"stream":"stdin","text":"ready"}
//
// `--json=merge` copies an object's own bytes, and inserts the missing fields before its closing
// brace. So `{"n":1.0,"time":5}` becomes `{"n":1.0,"time":5,"stream":"stdin","line":1}`. The values
// are never parsed and printed again, which would round long numbers and drop repeated keys.
import { isUtf8 } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import type { Multiline } from '../search/records';
import { JsonKernel } from '../kernels/json';
import type { Fields } from '../kernels/json';
import { WINDOW_SIZE } from '../kernels/workspace';
import { dateOf } from '../system/clock';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../text/byte-builder';
import type { Origin } from '../text/events';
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

/**
 * How many bytes of a line are handled at once. It is a multiple of 3, so base64 needs no padding.
 */
const SLICE_SIZE = 48 * 1024;

const OPEN_BRACE = 0x7b;
/** The brace of an object follows at most a byte-order mark and white space. */
const BEFORE_OBJECT = new Set(Buffer.from('\ufeff \t\r\n'));

export function jsonFormat({ firstLine, prefix, withFile, merges = false }: JsonSettings): Format {
  const out = new ByteBuilder();
  const decoder = new StringDecoder();
  const prefixField = fieldOf('prefix', prefix);
  const kernel = new JsonKernel(prefixField, merges);
  /** The fields of the latest origin. The records of one chunk may come in many calls. */
  let latest: { readonly origin: Origin; readonly fields: Fields } | undefined;

  function begin(origin: Origin, { lines }: Position): Fields {
    kernel.number = firstLine + lines;
    if (latest?.origin === origin) return latest.fields;
    const fields = {
      time: `,"time":"${dateOf(origin.time).toISOString()}"`,
      stream: `,"stream":"${origin.stream}"`,
      file: withFile ? fieldOf('file', origin.file?.operand.path ?? '') : '',
      prefix: prefixField,
    };
    latest = { origin, fields };
    return fields;
  }

  /**
   * The kernel takes only whole lines of valid UTF-8. Other input is split in half recursively, so
   * that one invalid line does not put its neighbours on the slow path.
   */
  function* writeLines(lines: Buffer, fields: Fields): Generator<Buffer, void> {
    if (lines.length <= WINDOW_SIZE && lines.at(-1) === LF && isUtf8(lines)) {
      for (const records of kernel.writeLines(lines, fields)) yield* emit(records);
      return;
    }
    const half = lines.length > SLICE_SIZE ? lines.lastIndexOf(LF, lines.length >> 1) + 1 : 0;
    if (half > 0) {
      yield* writeLines(lines.subarray(0, half), fields);
      return yield* writeLines(lines.subarray(half), fields);
    }
    for (let start = 0; start < lines.length;) {
      const { textEnd, end } = lineAt(lines, start);
      yield* writeText(lines.subarray(start, textEnd), fields);
      if (out.length >= OUTPUT_CHUNK_SIZE) yield out.take();
      start = end;
    }
  }

  /** Passes on a kernel's output, with no copy if it is large and nothing waits before it. */
  function* emit(records: Buffer): Generator<Buffer, void> {
    if (out.length === 0 && records.length >= SLICE_SIZE) yield records;
    else out.append(records);
    if (out.length >= OUTPUT_CHUNK_SIZE) yield out.take();
  }

  /**
   * Writes one line or record. When objects are merged, one that is followed by other lines, such as
   * the trace of a crash, stays an object.
   */
  function* writeText(text: Buffer, fields: Fields): Generator<Buffer, void> {
    if (!merges) return yield* quote(text, fields);
    if (yield* merge(text, fields)) return;
    if (!text.includes(LF)) return yield* quote(text, fields);
    let start = 0;
    for (;;) {
      const { textEnd, end } = lineAt(text, start);
      if (!(yield* merge(text.subarray(start, textEnd), fields))) break;
      if (textEnd === text.length) return;
      start = end;
    }
    yield* quote(text.subarray(start), fields);
  }

  /** Writes the text with the fields that it lacks if it is an object, and returns whether it is. */
  function* merge(text: Buffer, fields: Fields): Generator<Buffer, boolean> {
    // This check spares a long line of other text the copy into the kernel's memory.
    const first = text.find((byte) => !BEFORE_OBJECT.has(byte));
    const merged = first === OPEN_BRACE && isUtf8(text) && kernel.mergeText(text, fields);
    if (!merged) return false;
    for (let at = 0; at < merged.length; at += OUTPUT_CHUNK_SIZE) {
      yield* emit(merged.subarray(at, at + OUTPUT_CHUNK_SIZE));
    }
    return true;
  }

  /** Writes a record of any text. If it is not valid UTF-8, its exact bytes are added as base64. */
  function* quote(text: Buffer, { time, stream, file, prefix }: Fields): Generator<Buffer, void> {
    out.appendText(`{${time.slice(1)},"line":${kernel.number++}${stream}${file},"text":"`);
    for (let at = 0; at < text.length; at += SLICE_SIZE) {
      if (at > 0) yield out.take();
      const slice = decoder.write(text.subarray(at, at + SLICE_SIZE));
      out.appendText(JSON.stringify(slice).slice(1, -1));
    }
    if (isUtf8(text)) return out.appendText(`"${prefix}}\n`);
    out.appendText(`${decoder.end()}"${prefix},"base64":"`);
    for (let at = 0; at < text.length; at += SLICE_SIZE) {
      if (at > 0) yield out.take();
      out.appendText(text.toString('base64', at, at + SLICE_SIZE));
    }
    out.appendText('"}\n');
  }

  return {
    *text(lines, origin, position) {
      yield* writeLines(lines, begin(origin, position));
      yield out.take();
    },

    /** A record has the time and number of its first line. */
    *record(lines, origin, position) {
      const lineEndLength = !endsWithLf(lines) ? 0 : lines.at(-2) === CR ? 2 : 1;
      const text = lines.subarray(0, lines.length - lineEndLength);
      yield* writeText(text, begin(origin, position));
      yield out.take();
    },

    gap({ bytes, origin, first, count }) {
      if (bytes.length === 0) return bytes;
      const omitted = { first, last: first + count - 1 };
      const text = bytes.toString().trimEnd();
      return Buffer.from(`${JSON.stringify({ time: dateOf(origin.time), omitted, text })}\n`);
    },
  };
}

function fieldOf(key: string, value: string | undefined): string {
  return value === undefined ? '' : `,"${key}":${JSON.stringify(value)}`;
}
