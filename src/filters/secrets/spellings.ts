import { LF } from '../../text/lines';
import { base64Encodings, jsonEscapings, percentEncodings, shellQuotings } from './encodings';

/** One form in which a secret may appear in a log, such as plain, percent-encoded or base64. */
export interface Spelling {
  /** The bytes to search for. */
  readonly bytes: Buffer;
  /** The bytes to write in their place. */
  readonly mask: Buffer;
  /** Whether it may go on in the next line, as wrapped base64 does. */
  readonly mayWrap?: boolean;
}

export const MASK = '***';

/** A shorter secret is masked only in plain form, because its encodings would occur by chance. */
const MIN_ENCODED_BYTES = 6;

/**
 * Returns the trimmed lines of a secret. Lines of punctuation alone, such as the `{` of a key file,
 * are left out unless there are no others.
 */
export function secretLines(secret: string): string[] {
  const lines = secret.split(/[\r\n]/).flatMap((line) => line.trim() || []);
  const significant = lines.filter((line) => /[\p{L}\p{N}]/u.test(line));
  return significant.length > 0 ? significant : lines;
}

/**
 * Returns every byte string to search for. None contains a newline, because a complete line would
 * then have to wait for the next one.
 */
export function spellingsOf(secrets: readonly string[]): Spelling[] {
  const all = [...new Set(secrets.flatMap(textsOf))].flatMap((text) => [
    ...(/[\r\n]/.test(text) ? [] : plainSpellings(text)),
    ...(isLong(text) ? encodedSpellings(text) : []),
  ]);
  return [...new Map(all.map((one) => [one.bytes.toString('latin1'), one])).values()];
}

function textsOf(secret: string): string[] {
  const lines = secretLines(secret);
  // The shell turns each run of blanks in an unquoted $SECRET into one space.
  const squeezed = lines.map((line) => line.replace(/[ \t]+/g, ' '));
  return [
    secret.trim(),
    ...lines,
    ...squeezed,
    ...lines.flatMap(splitAtEscapedNewlines).filter(isLong),
  ];
}

/** dash's `echo` and `jq -r` turn the `\n` in a key file's strings into newlines. */
function splitAtEscapedNewlines(line: string): string[] {
  if (!line.includes('\\n')) return [];
  const value = line.replace(/^"[^"]*":\s*"|",?$/g, '');
  return secretLines(value.replaceAll('\\n', '\n'));
}

function isLong(text: string): boolean {
  return Buffer.byteLength(text) >= MIN_ENCODED_BYTES;
}

function isLatin1(text: string): boolean {
  return !/[^\0-\xff]/.test(text);
}

/** A secret with accents must not slip through in a Latin-1 log. */
function plainSpellings(text: string): Spelling[] {
  return isLatin1(text) ? [spell(text), spell(text, 'latin1')] : [spell(text)];
}

function encodedSpellings(text: string): Spelling[] {
  const isPlain = /^[a-z\d]*$/i.test(text);
  const escaped = isPlain ? [] : [...percentEncodings(text), ...jsonEscapings(text)];
  return [
    ...[...new Set(escaped)].map((form) => spell(form)),
    ...shellQuotings(text)
      .filter((bytes) => !bytes.includes(LF))
      .map((bytes) => ({ bytes, mask: Buffer.from(MASK) })),
    ...base64Encodings(text).map((form) => ({ ...spell(form), mayWrap: true })),
    ...(/[\r\n]/.test(text) ? [] : utf16Spellings(text)),
  ];
}

/** The mask is in UTF-16 too, because three bytes would misalign the rest of the text. */
function utf16Spellings(text: string): Spelling[] {
  const inOrder = (arrange: (littleEndian: Buffer) => Buffer): Spelling => ({
    bytes: arrange(Buffer.from(text, 'utf16le')),
    mask: arrange(Buffer.from(MASK, 'utf16le')),
  });
  // Where every high byte is zero, the two orders differ only in which end has the spare one.
  if (isLatin1(text)) return [inOrder((bytes) => bytes.subarray(0, -1))];
  return [inOrder((bytes) => bytes), inOrder((bytes) => bytes.swap16())];
}

function spell(text: string, encoding: BufferEncoding = 'utf8'): Spelling {
  return { bytes: Buffer.from(text, encoding), mask: Buffer.from(MASK) };
}
