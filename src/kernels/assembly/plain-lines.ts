import { endsAtBell } from './control-strings';
import { controlsIn, copyShort } from './copy';
import { LF } from './line-ends';
import { parametersAt, RESET } from './parameters';

const BEL: u8 = 0x07;
const TAB: u8 = 0x09;
const CR: u8 = 0x0d;
const SI: u8 = 0x0f;
const ESC: u8 = 0x1b;
const DEL: u8 = 0x7f;
/** [ ? 2 5 */
const CURSOR_MODE: u32 = 0x35323f5b;
/** ] 8 */
const LINK: u16 = 0x385d;
/** ESC \ */
const TERMINATOR: u16 = 0x5c1b;

// The table, which filters/screen/fast-path/style-table.ts fills. It starts with slots: an SGR's
// parameters, the style before it plus one, and the style after it. Then come the styles, each as a
// length and that many bytes.
const SLOTS: u32 = 4096;
const SLOT_SIZE: u32 = 48;
const KEY_SIZE: u32 = 32;
const STYLE_SIZE: u32 = 96;

enum Stop {
  End,
  NotPlain,
  UnknownStyle,
}

/**
 * Results of the last call: where its whole lines end, their count, and the style at that point.
 */
export let plainEnd: usize = 0;
export let plainLines: i32 = 0;
export let plainStyle: u32 = 0;
export let plainStop: i32 = Stop.End;
/** After `UnknownStyle`, these give the sequence, the style before it, and the slot to fill in. */
export let unknownStart: usize = 0;
export let unknownEnd: usize = 0;
export let unknownFrom: u32 = 0;
export let unknownSlot: usize = 0;

/**
 * Copies whole lines up to the first that does more than print, and returns the end of what it
 * wrote. With no `table` their colours are dropped; with one, each line opens and closes its own.
 */
export function copyPlainLines(
  source: usize,
  end: usize,
  target: usize,
  targetLimit: usize,
  table: usize,
  style: u32,
): usize {
  let linesEnd = source;
  let linesTarget = target;
  let linesStyle = style;
  let lines = 0;
  let shown: u32 = 0;
  let stop = Stop.End;
  while (source < end) {
    if (style != shown && inline.always(isText(load<u8>(source)))) {
      if (target + (end - source) + 4 * STYLE_SIZE > targetLimit) {
        stop = Stop.NotPlain;
        break;
      }
      store<u32>(target, RESET);
      if (shown != 0) target += 4;
      const entry = table + SLOTS * SLOT_SIZE + style * STYLE_SIZE;
      inline.always(copyShort(entry + 1, load<u8>(entry), target));
      target += load<u8>(entry);
      shown = style;
    }
    const length = inline.always(copyText(source, end, target));
    source += length;
    target += length;
    if (source >= end) break;

    if (load<u32>(source) == RESET) {
      if (source + 4 > end) break;
      style = 0;
      source += 4;
      continue;
    }
    if (load<u8>(source) == ESC) {
      const isSequence = load<u8>(source, 1) == 0x5b; /* [ */
      let final = source + (isSequence ? 2 : 1);
      final += inline.always(parametersAt(final));
      while (<u32>load<u8>(final) - 0x30 < 12 && final < end) final++;
      if (final >= end) break;
      const count = <u32>(final - source - 2);
      const name = isSequence ? load<u8>(final) : 0;
      if (name == 0x6d /* m */ && table != 0 && count <= KEY_SIZE) {
        const slot = inline.always(findSlot(table, source + 2, count, style));
        if (load<u32>(slot, KEY_SIZE) == 0) {
          unknownStart = source;
          unknownEnd = final + 1;
          unknownFrom = style;
          unknownSlot = slot;
          stop = Stop.UnknownStyle;
          break;
        }
        style = load<u32>(slot, KEY_SIZE + 4);
      } else if (name == 0x6d ? table != 0 : name != 0x4b /* K */ || !erasesRight(source, count)) {
        final = lastOfInert(source, end, table != 0);
        if (final == 0) stop = Stop.NotPlain;
        if (final == 0 || final >= end) break;
      }
      source = final + 1;
      continue;
    }

    const afterText = source;
    while (source < end && load<u8>(source) == CR) source++;
    if (source >= end) break;
    if (load<u8>(source++) != LF) {
      const byte = load<u8>(source - 1);
      if (source == afterText + 1 && (byte == SI || byte == BEL)) continue;
      stop = Stop.NotPlain;
      break;
    }
    store<u32>(target, RESET);
    if (shown != 0) target += 4;
    store<u8>(target++, LF);
    shown = 0;
    lines++;
    linesEnd = source;
    linesTarget = target;
    linesStyle = style;
  }
  plainEnd = linesEnd;
  plainLines = lines;
  plainStyle = linesStyle;
  plainStop = stop;
  return linesTarget;
}

function isText(byte: u8): bool {
  return byte >= 0x20 ? byte != DEL : byte == TAB;
}

/**
 * Whether a `CSI K` erases to the right. grep and gcc send it after colours, where it does nothing.
 */
function erasesRight(escape: usize, count: u32): bool {
  return count == 0 || (count == 1 && load<u8>(escape, 2) == 0x30);
}

/**
 * The last byte of a sequence that changes nothing in a log, or 0 for any other: the choice of ASCII
 * that `tput sgr0` makes, the hiding or showing of the cursor, or a string that BEL may end. It
 * is at or past `end` if more is needed to tell.
 */
function lastOfInert(escape: usize, end: usize, keepsLinks: bool): usize {
  const kind = load<u8>(escape, 1);
  if (kind == 0x28 /* ( */) return load<u8>(escape, 2) == 0x42 /* B */ ? escape + 2 : 0;
  if (load<u32>(escape, 1) == CURSOR_MODE) {
    return (load<u8>(escape, 5) | 4) == 0x6c /* h or l */ ? escape + 5 : 0;
  }
  if (!endsAtBell(kind) || (keepsLinks && load<u16>(escape, 1) == LINK)) return 0;
  let at = escape + 2;
  while (at < end && <u32>load<u8>(at) - 0x20 < <u32>DEL - 0x20) at++;
  if (at >= end || load<u8>(at) == BEL) return at;
  return load<u16>(at) == TERMINATOR ? at + 1 : 0;
}

/** Copies up to the first control other than a tab, and returns how many bytes that is. */
function copyText(source: usize, end: usize, target: usize): usize {
  let done: usize = 0;
  for (; source + done < end; done += 16) {
    const bytes = v128.load(source + done);
    v128.store(target + done, bytes);
    const controls = inline.always(controlsIn(bytes));
    const found = i8x16.bitmask(v128.andnot(controls, i8x16.eq(bytes, i8x16.splat(TAB))));
    if (found != 0) return done + <usize>ctz(found);
  }
  return done;
}

/** Finds the hash table slot for these parameters after `style`, or claims a free one for them. */
function findSlot(table: usize, parameters: usize, count: u32, style: u32): usize {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const first = v128.and(v128.load(parameters), i8x16.lt_s(lanes, i8x16.splat(<i8>count)));
  let second = i8x16.splat(0);
  if (count > 16) {
    second = v128.and(v128.load(parameters, 16), i8x16.lt_s(lanes, i8x16.splat(<i8>count - 16)));
  }
  const both = i8x16.add(first, second);
  const mixed =
    (<u64>(i64x2.extract_lane(both, 0) + i64x2.extract_lane(both, 1) * 31)) ^ ((<u64>style) << 40);
  // eslint-disable-next-line no-loss-of-precision -- it is a 64-bit integer here
  let index = <u32>((mixed * 0x9e3779b97f4a7c15) >> 52);
  while (true) {
    const slot = table + (index++ % SLOTS) * SLOT_SIZE;
    const from = load<u32>(slot, KEY_SIZE);
    if (from == 0) {
      v128.store(slot, first);
      v128.store(slot, second, 16);
      return slot;
    }
    const differences = v128.or(
      v128.xor(v128.load(slot), first),
      v128.xor(v128.load(slot, 16), second),
    );
    if (((from - style - 1) | u32(v128.any_true(differences))) == 0) return slot;
  }
}
