import { controlsIn, copyShort } from './copy';
import { LF } from './line-ends';
import { endOfParameters, endsAtBell, RESET } from './sequences';
import { MAX_PARAMETERS, styleAfter, TEXT_SIZE, textOfStyle, UNKNOWN_STYLE } from './style-cache';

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

// These are further results of the last call: where its whole lines end, their count, the style at
// that point, and whether the line after them is plain so far but unfinished.
export let plainEnd: usize = 0;
export let plainLines: i32 = 0;
export let plainStyle: u32 = 0;
export let isRestPlain: bool = false;

/**
 * Copies whole lines up to the first that does more than print, and returns the end of what it
 * wrote. With no `cache` of styles their colours are dropped. With one,
 * each line opens and closes its own.
 */
export function copyPlainLines(
  source: usize,
  end: usize,
  target: usize,
  targetLimit: usize,
  cache: usize,
  style: u32,
): usize {
  let linesEnd = source;
  let linesTarget = target;
  let linesStyle = style;
  let lines = 0;
  let shown: u32 = 0;
  let isPlain = true;
  while (source < end) {
    if (style != shown && inline.always(isText(load<u8>(source)))) {
      if (target + (end - source) + 2 * TEXT_SIZE > targetLimit) {
        isPlain = false;
        break;
      }
      store<u32>(target, RESET);
      if (shown != 0) target += 4;
      const text = inline.always(textOfStyle(cache, style));
      inline.always(copyShort(text + 4, load<u32>(text), target));
      target += load<u32>(text);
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
      let final = inline.always(endOfParameters(source + (isSequence ? 2 : 1), end));
      if (final >= end) break;
      const count = <u32>(final - source - 2);
      const name = isSequence ? load<u8>(final) : 0;
      if (name == 0x6d /* m */ && cache != 0 && count <= MAX_PARAMETERS) {
        style = inline.always(styleAfter(cache, style, source, final));
        if (style == UNKNOWN_STYLE) {
          isPlain = false;
          break;
        }
      } else if (name == 0x6d ? cache != 0 : name != 0x4b /* K */ || !erasesRight(source, count)) {
        final = lastOfInert(source, end, cache != 0);
        if (final == 0) isPlain = false;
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
      isPlain = false;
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
  isRestPlain = isPlain;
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
