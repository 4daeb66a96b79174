// Widths are by code point, as wcwidth and xterm count them: a joiner or a variation selector takes
// no room, and does not change the room that its neighbours take.
import { eastAsianWidth } from 'get-east-asian-width' with { load: 'late' };

const FIRST_COMBINING = 0x300;
const PLANES_CACHED = 0x20000;

/** Caches each code point's width plus one, so that 0 means not yet known. */
let known: Uint8Array | undefined;
let zeroWidth: RegExp | undefined;

/** How many columns a terminal gives to a code point. A control character gets none. */
export function codePointWidth(code: number): number {
  if (code < FIRST_COMBINING) return code < 0x20 || (code >= 0x7f && code < 0xa0) ? 0 : 1;
  if (code >= PLANES_CACHED) return measure(code);
  known ??= new Uint8Array(PLANES_CACHED);
  return (known[code] ||= measure(code) + 1) - 1;
}

/** The width of a text that holds no escape sequences or tabs. */
export function textWidth(text: string): number {
  let width = 0;
  for (const character of text) width += codePointWidth(character.codePointAt(0)!);
  return width;
}

function measure(code: number): number {
  // The ranges are Hangul's vowels and final consonants, which join the letter before them.
  zeroWidth ??= new RegExp('[\\u1160-\\u11ff\\ud7b0-\\ud7ff\\p{Mn}\\p{Me}\\p{Cf}]', 'u');
  if (zeroWidth.test(String.fromCodePoint(code))) return 0;
  return eastAsianWidth(code);
}
