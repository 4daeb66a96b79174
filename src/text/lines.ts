// Finds and counts the lines in a buffer.
export const LF = 0x0a;
export const CR = 0x0d;
export const NEWLINE = Buffer.of(LF);
export const NO_BYTES = Buffer.alloc(0);

/** For the line at `start`, returns the offsets before and after its LF or CRLF. */
export function lineAt(lines: Buffer, start: number): { textEnd: number; end: number } {
  const newline = lines.indexOf(LF, start);
  if (newline === -1) return { textEnd: lines.length, end: lines.length };
  const isCrlf = newline > start && lines[newline - 1] === CR;
  return { textEnd: isCrlf ? newline - 1 : newline, end: newline + 1 };
}

export function endsWithLf(bytes: Buffer): boolean {
  return bytes[bytes.length - 1] === LF;
}

/** Counts the empty lines in `bytes`. The first is not one if it `continuesLine`. */
export function countEmptyLines(bytes: Buffer, continuesLine = false): number {
  let count = bytes[0] === LF && !continuesLine ? 1 : 0;
  // A search for two newlines is several times as slow as a search for each one.
  for (let at = 0; (at = bytes.indexOf(LF, at) + 1) > 0;) if (bytes[at] === LF) count++;
  return count;
}

// The functions below take the newline of any encoding.
// In UTF-16 and UTF-32 a newline is several bytes, and counts only at the start of a code unit.
// Every chunk starts at one.

/** The end of the first line in `bytes`, or 0 if none ends there. */
export function firstLineEnd(bytes: Buffer, newline: Buffer): number {
  let at = bytes.indexOf(newline);
  while (at > 0 && at % newline.length !== 0) at = bytes.indexOf(newline, at + 1);
  return at === -1 ? 0 : at + newline.length;
}

/** The end of the last line in `bytes`, or 0 if none ends there. */
export function lastLineEnd(bytes: Buffer, newline: Buffer): number {
  let at = bytes.lastIndexOf(newline);
  while (at > 0 && at % newline.length !== 0) at = bytes.lastIndexOf(newline, at - 1);
  return at === -1 ? 0 : at + newline.length;
}

export function endsLine(bytes: Buffer, newline: Buffer): boolean {
  if (newline.length === 1) return bytes[bytes.length - 1] === newline[0];
  return bytes.subarray(-newline.length).equals(newline);
}
