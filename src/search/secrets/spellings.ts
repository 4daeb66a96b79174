// Expands a secret into the byte strings that would reveal it in a log: plain, percent-encoded,
// escaped for JSON, quoted by a shell, in base64 and in UTF-16.
//
// Encoders of one format disagree on which characters to escape, so every dialect in use is
// included. For most secrets nearly all of them come out the same.
import { LF } from '../../text/lines';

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

/** The punctuation that each kind of URL encoder leaves as it is. */
const URL_SAFE_SETS = [
  '',
  '-._', // PHP's urlencode
  '-._~', // RFC 3986: curl, jq, Go's QueryEscape, Python's urlencode
  '-._~/', // Python's quote
  '-._*', // forms: URLSearchParams, Java
  '-._!*()', // .NET's UrlEncode
  "-._~!*'()", // encodeURIComponent
  "-._~!*'()#$&+,/:;=?@", // encodeURI
  "-._~!*'()#$&+,/:;=?@[]", // Python's requests
  '-._~$&+:=@', // Go's PathEscape
  '-._~$&+,;=', // a password in Go's URL
  "-._~!*'()$%&+,", // a password in JavaScript's URL
  '-._~!*()$%&+,/:;=?@[\\]^`{|}', // a query in JavaScript's URL
];

/** The printable ASCII that each kind of JSON encoder writes as `\u00XX`. */
const JSON_UNSAFE_SETS = [
  '',
  '<>&', // Go, Rails
  "<>&='", // Gson
  '<>&\'"+`', // .NET
];

const JSON_NAMES = escapesOf('"\\\b\f\n\r\t', '"\\bfnrt');
const SHELL_NAMES = escapesOf("'\\\x07\b\x1b\f\n\r\t\v", "'\\abEfnrtv");

function percentEncodings(text: string): string[] {
  return URL_SAFE_SETS.flatMap((safe) => {
    const upper = bytesOf(text).replace(/[^a-z\d]/gi, (byte) =>
      safe.includes(byte) ? byte : `%${digits(byte, 16, 2).toUpperCase()}`,
    );
    const lower = upper.replace(/%[\dA-F]{2}/g, (escape) => escape.toLowerCase());
    return [upper, lower].flatMap((form) => [form, form.replaceAll('%20', '+')]);
  });
}

function jsonEscapings(text: string): string[] {
  // Beside the controls, encoders escape nothing more, or DEL, or all above it, or both.
  const ranges = [/[^ -\uffff]/, /[^ -~\x80-\uffff]/, /[^ -\x7f]/, /[^ -~]/];
  return JSON_UNSAFE_SETS.flatMap((unsafe) =>
    ranges.flatMap((range) =>
      [false, true].flatMap((isUpper) => {
        const form = text.replace(/[^\w /-]/g, (unit) => {
          const hex = digits(unit, 16, 4);
          const escape = `\\u${isUpper ? hex.toUpperCase() : hex}`;
          if (unsafe.includes(unit)) return escape;
          return JSON_NAMES.get(unit) ?? (range.test(unit) ? escape : unit);
        });
        return [form, form.replaceAll('/', '\\/')];
      }),
    ),
  );
}

/**
 * Returns the ways in which shells quote the text. The outer quotes are left out, because the
 * secret may share them with other text.
 */
function shellQuotings(text: string): Buffer[] {
  const inDollarQuotes = (unit: string): string =>
    SHELL_NAMES.get(unit) ?? `\\${digits(unit, 8, 3)}`;
  // Shells differ on whether they write an empty '' beside a quote at either end.
  const singleQuoted = [text.replaceAll("'", "'\\''"), text.replace(/'+/g, `'"$&"'`)];
  const forms = [
    ...singleQuoted.map((form) => form.replace(/^'|'$/g, '')),
    // These are the $'...' forms, in a UTF-8 locale and in the C locale.
    text.replace(/['\\]|[^ -~\x80-\uffff]/g, inDollarQuotes),
    bytesOf(text).replace(/['\\]|[^ -~]/g, inDollarQuotes),
    // These come from the right side of [[ ... == "..." ]], from printf %q, and from export -p.
    [...text].join('\\'),
    text.replace(/[ !"$&'()*,;<>?[\\\]^`{|}]/g, '\\$&'),
    text.replace(/["$\\`]/g, '\\$&'),
  ];
  // In the C locale, [[ ... ]] puts its backslashes between a character's bytes too.
  const bytewise = Buffer.from([...bytesOf(text)].join('\\'), 'latin1');
  return [...forms.map((form) => Buffer.from(form)), bytewise];
}

/**
 * Base64 encodes groups of three bytes, so the text has three encodings, one for each offset in a
 * group. A character at either edge that also holds bits of a neighbouring byte is left out.
 */
function base64Encodings(text: string): string[] {
  return [0, 1, 2].flatMap((shift) => {
    const bytes = Buffer.concat([Buffer.alloc(shift), Buffer.from(text)]);
    const [start, end] = [Math.ceil((shift * 4) / 3), Math.floor((bytes.length * 4) / 3)];
    return [bytes.toString('base64'), bytes.toString('base64url')].map((all) =>
      all.slice(start, end),
    );
  });
}

/** Returns the UTF-8 of the text as a string with one character for each byte. */
function bytesOf(text: string): string {
  return Buffer.from(text).toString('latin1');
}

function digits(unit: string, radix: number, width: number): string {
  return unit.charCodeAt(0).toString(radix).padStart(width, '0');
}

function escapesOf(characters: string, names: string): Map<string, string> {
  return new Map([...characters].map((character, index) => [character, `\\${names[index]}`]));
}
