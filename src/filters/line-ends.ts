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
  return bytes.subarray(-newline.length).equals(newline);
}
