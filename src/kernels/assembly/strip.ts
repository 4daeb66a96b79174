import { copyBlock } from './copy';
import { LF, wideBitsOf } from './line-ends';
import { endsAtBell, opensString, parametersAt } from './sequences';

const BEL: u8 = 0x07;
const CAN: u8 = 0x18;
const SUB: u8 = 0x1a;
const ESC: u8 = 0x1b;
const DEL: u8 = 0x7f;
// U+009C, the string terminator, in UTF-8. Alone, its second byte may be part of any character.
const ST_LEAD: u8 = 0xc2;
const ST_TRAIL: u8 = 0x9c;

// This must end each sequence at the same byte as terminal/parser.ts, whose states these
// follow. The two `AfterLead` states mean that the last byte could begin U+009C.
enum StripState {
  Ground,
  Escape,
  EscapeIntermediate,
  Csi,
  /** An OSC, or another string that BEL ends. */
  OscString,
  /** DCS, SOS and PM. */
  ControlString,
  OscStringAfterLead,
  ControlStringAfterLead,
}

/** The state after the last call, to be passed to the next. */
export let stripState: i32 = StripState.Ground;

/**
 * Copies bytes to `target` without their escape sequences, and returns the end of what it wrote.
 *
 * It finds all the ESCs of 64 bytes at once, so no search waits for the one before. A short CSI
 * sequence is skipped in one step, and any other goes through the states a byte at a time.
 */
export function stripEscapes(source: usize, end: usize, target: usize, state: StripState): usize {
  while (source < end) {
    if (state != StripState.Ground) {
      const byte = load<u8>(source++);
      if (isText(state, byte)) store<u8>(target++, byte);
      state = nextState(state, byte);
      continue;
    }
    const block = source;
    inline.always(copyBlock(source, target));
    for (let found = inline.always(wideBitsOf(block, ESC)); found != 0; found &= found - 1) {
      const escape = block + <usize>ctz(found);
      if (escape >= end) break;
      const final = escape + 2 + inline.always(parametersAt(escape + 2));
      target += escape - source;
      const isFinal = u32(load<u8>(final)) - 0x40 < u32(DEL) - 0x40;
      if (load<u8>(escape, 1) != 0x5b /* [ */ || !isFinal || final >= end) {
        source = escape + 1;
        state = StripState.Escape;
        break;
      }
      source = final + 1;
      inline.always(copyBlock(source, target));
    }
    if (state != StripState.Ground) continue;
    const next = max(source, min(block + 64, end));
    target += next - source;
    source = next;
  }
  stripState = state;
  return target;
}

/** Whether a byte that comes inside a sequence is no part of it, and so is kept. */
function isText(state: StripState, byte: u8): bool {
  if (state >= StripState.OscString) return byte == LF;
  // A terminal obeys a control character even in the middle of a sequence.
  return byte > DEL || (byte < 0x20 && byte != ESC && byte != CAN && byte != SUB);
}

function nextState(state: StripState, byte: u8): StripState {
  if (byte == ESC) return StripState.Escape;
  // A newline ends everything, so that an unterminated sequence cannot swallow the log.
  if (byte == LF || byte == CAN || byte == SUB) return StripState.Ground;
  if (state >= StripState.OscString) return nextInString(state, byte);
  if (byte < 0x20 || byte == DEL) return state;
  if (state == StripState.Csi) return byte < 0x40 ? state : StripState.Ground;
  if (byte < 0x30) return StripState.EscapeIntermediate;
  return state == StripState.Escape ? introducedBy(byte) : StripState.Ground;
}

/** A string's other terminator, ESC \, is an escape sequence like any other. */
function nextInString(state: StripState, byte: u8): StripState {
  if (state >= StripState.OscStringAfterLead && byte == ST_TRAIL) return StripState.Ground;
  if (state == StripState.ControlString || state == StripState.ControlStringAfterLead) {
    return byte == ST_LEAD ? StripState.ControlStringAfterLead : StripState.ControlString;
  }
  if (byte == BEL) return StripState.Ground;
  return byte == ST_LEAD ? StripState.OscStringAfterLead : StripState.OscString;
}

function introducedBy(byte: u8): StripState {
  if (byte == 0x5b /* [ */) return StripState.Csi;
  if (endsAtBell(byte)) return StripState.OscString;
  return opensString(byte) ? StripState.ControlString : StripState.Ground;
}

/**
 * Counts the newlines between `plain` and `plainEnd`, in a stripped copy of the text at `source`.
 * Returns the address after as many newlines in the original.
 */
export function skipSameLines(plain: usize, plainEnd: usize, source: usize): usize {
  let count = 0;
  for (; plain + 16 <= plainEnd; plain += 16) count += popcnt(newlinesAt(plain));
  const rest = i32(plainEnd - plain);
  count += popcnt(newlinesAt(plain) & ((1 << rest) - 1));
  if (count == 0) return source;
  let found = newlinesAt(source);
  while (popcnt(found) < count) {
    count -= popcnt(found);
    source += 16;
    found = newlinesAt(source);
  }
  while (--count > 0) found &= found - 1;
  return source + <usize>ctz(found) + 1;
}

function newlinesAt(address: usize): i32 {
  return i8x16.bitmask(i8x16.eq(v128.load(address), i8x16.splat(LF)));
}
