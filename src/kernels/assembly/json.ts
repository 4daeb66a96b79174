// Writes lines of valid UTF-8 as JSON records, from a template that kernels/json.ts lays out.
import { copyShort } from './copy';
import { INVALID, SPACE, isEmptyObject, scanObjectLine, specialBytes } from './json-syntax';
import { closeBrace, foundKeys, hasInnerCr, openBrace } from './json-syntax';
import { countUp } from './label';
import { CR, LF } from './line-ends';

const OPEN_BRACE: u8 = 0x7b;
const CLOSE_BRACE_AND_LF: u16 = 0x0a7d;
/** The length of `,"line":`, which the digits of the line number follow. */
const LINE_KEY_LENGTH: usize = 8;

/**
 * A template is a record with no text, in pieces. These are their addresses, and each piece ends
 * where the next begins. A field is text such as `,"line":7`, or is empty if it is not used.
 */
@unmanaged
class Template {
  time: usize;
  line: usize;
  stream: usize;
  file: usize;
  beforeText: usize;
  afterText: usize;
  prefix: usize;
  closing: usize;
  end: usize;
}

// These are the offsets of two tables that follow those addresses. One has the keys of the fields,
// in the order in which an object gains them, padded with zeros to eight bytes. The other has eight
// bytes for each ASCII character: its escape, and last the length of that.
const KEYS: usize = 40;
const ESCAPES: usize = 80;

// These are further results of the last call, since a function can return only one value.
export let recordedTo: usize = 0;
export let recordedLines: i32 = 0;

/**
 * Writes each line as a record, and returns the end of what it wrote. With `merges`, a line that is
 * an object gains the fields that it lacks instead. The byte before `end` is an LF, and the line
 * number in the template is counted up in place.
 *
 * It stops early, at `recordedTo`, once it has passed `targetLimit` or when the number needs another
 * digit.
 */
export function writeRecords(
  source: usize,
  end: usize,
  target: usize,
  targetLimit: usize,
  table: usize,
  merges: bool,
): usize {
  const template = changetype<Template>(table);
  const head = template.time;
  const tail = template.afterText;
  const tailLength = template.end - tail;
  const digits = template.line + LINE_KEY_LENGTH;
  const digitsEnd = template.stream;
  let lines = 0;
  for (let numberFits = true; source < end && target < targetLimit && numberFits; lines++) {
    const afterObject = merges ? scanObjectLine(source, table + KEYS) : INVALID;
    if (afterObject != INVALID) {
      source = afterObject;
      target = writeObject(target, template);
      numberFits = inline.always(countUp(digits, digitsEnd));
      continue;
    }
    inline.always(copyShort(head, tail - head, target));
    // The brace takes the place of the first field's comma.
    store<u8>(target, OPEN_BRACE);
    target += tail - head;
    numberFits = inline.always(countUp(digits, digitsEnd));
    while (true) {
      const special =
        inline.always(copyVector(source, target)) |
        (inline.always(copyVector(source + 16, target + 16)) << 16);
      if (special == 0) {
        source += 32;
        target += 32;
        continue;
      }
      const plain = <usize>ctz(special);
      const byte = load<u8>(source + plain);
      source += plain + 1;
      target += plain;
      if (byte == LF) break;
      if (byte == CR && load<u8>(source) == LF) continue;
      const escape = table + ESCAPES + 8 * <usize>byte;
      store<u64>(target, load<u64>(escape));
      target += load<u8>(escape, 7);
    }
    inline.always(copyShort(tail, tailLength, target));
    target += tailLength;
  }
  recordedTo = source;
  recordedLines = lines;
  return target;
}

/** Adds the fields to one line and returns its new end, or returns 0 if it is not an object. */
export function mergeInPlace(line: usize, table: usize): usize {
  if (scanObjectLine(line, table + KEYS) == INVALID) return 0;
  return writeObject(line, changetype<Template>(table));
}

/** Copies the object that was scanned last, with the fields that it lacks, and returns its end. */
function writeObject(start: usize, template: Template): usize {
  const commaToSkip: usize = isEmptyObject() ? 1 : 0;
  let target = start + closeBrace - openBrace;
  inline.always(copyShort(openBrace, target - start, start));
  // Some readers end a line at a CR, so one between two tokens becomes a space.
  for (let at = start; hasInnerCr && at < target; at++) {
    if (load<u8>(at) == CR) store<u8>(at, SPACE);
  }
  target = addField(target, 0, template.time + commaToSkip, template.line);
  target = addField(target, 1, template.stream, template.file);
  target = addField(target, 2, template.file, template.beforeText);
  target = addField(target, 3, template.prefix, template.closing);
  target = addField(target, 4, template.line, template.stream);
  store<u16>(target, CLOSE_BRACE_AND_LF);
  return target + 2;
}

/** Copies a field, unless the object has the key with this index already. */
function addField(target: usize, key: u32, field: usize, fieldEnd: usize): usize {
  if ((foundKeys >> key) & 1) return target;
  inline.always(copyShort(field, fieldEnd - field, target));
  return target + fieldEnd - field;
}

/** Returns a bit for each of the 16 bytes, set where JSON does not allow it in a string. */
function copyVector(source: usize, target: usize): i32 {
  const bytes = v128.load(source);
  v128.store(target, bytes);
  return inline.always(specialBytes(bytes));
}
