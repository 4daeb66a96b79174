// Parts of the regular expressions that find times, and the way to run them.
//
// In this folder a line is a string with one character for each byte, as Latin-1 decodes it. That
// is quick to make, and keeps the offsets of the bytes.

/** `tput sgr0` writes ESC ( B, which ends in the same range of bytes as ESC [ 0 m. */
export const CONTROL_SEQUENCE = String.raw`(?:\x1b[[(][\0-?]*[@-\xff])`;
export const BYTE_ORDER_MARK = String.raw`\xef\xbb\xbf`;
/**
 * A colour or another control sequence, a byte-order mark, which joined files also have, or the
 * NULs that a truncation or a power cut leaves.
 */
export const INVISIBLE = String.raw`(?:${CONTROL_SEQUENCE}|${BYTE_ORDER_MARK}|\0+(?!\0))`;
/** Any mix of blanks and invisible text. */
export const PADDING = String.raw`[ \t]*(?:${INVISIBLE}[ \t]*)*`;

/** Matches exactly these bytes. */
export function literal(text: string): string {
  return Buffer.from(text, 'latin1').toString('hex').replace(/../g, '\\x$&');
}

export function sticky(source: string): RegExp {
  return new RegExp(source, 'y');
}

/** Where a match from `at` ends, or -1. This is several times as fast as making its groups. */
export function matchEnd(pattern: RegExp, line: string, at: number): number {
  pattern.lastIndex = at;
  try {
    return pattern.test(line) ? pattern.lastIndex : -1;
  } catch {
    // Millions of repetitions, as of quotes in a damaged line, overflow V8's stack.
    return -1;
  }
}

const ALL_INVISIBLE = sticky(`${INVISIBLE}*`);

export function skipInvisible(line: string, at: number): number {
  return matchEnd(ALL_INVISIBLE, line, at);
}
