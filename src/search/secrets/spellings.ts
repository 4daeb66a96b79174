// Expands a secret into the byte strings that would reveal it in a log: plain, percent-encoded,
// escaped for JSON, quoted by a shell, in base64 and in UTF-16.
//
// Encoders of one format disagree on which characters to escape, so every dialect in use is
// included. For most secrets nearly all of them come out the same.
//
// A spelling is a string with one character for each byte, since a file of secrets has very many.

/** What is done with a spelling. */
export interface Masking {
  /** The bytes to write in its place. */
  readonly mask: Buffer;
  /** Whether it may go on in the next line, as wrapped base64 does. */
  readonly mayWrap?: boolean;
}

export const MASK = '***';

const PLAIN: Masking = { mask: Buffer.from(MASK) };
const WRAPPING: Masking = { ...PLAIN, mayWrap: true };
// The mask is in UTF-16 too, because three bytes would misalign the rest of the text.
const UTF16LE: Masking = { mask: Buffer.from(MASK, 'utf16le') };
const UTF16BE: Masking = { mask: Buffer.from(MASK, 'utf16le').swap16() };
const UTF16_EITHER: Masking = { mask: UTF16LE.mask.subarray(0, -1) };

/** A secret such as `*` would be found again in every mask. */
export function isPartOfMask(secret: string): boolean {
  return MASK.includes(secret.trim());
}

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
export function spellingsOf(secrets: readonly string[]): Map<string, Masking> {
  const all = new Map<string, Masking>();
  const dialectsFor = dialectChooser();
  for (const text of new Set(secrets.flatMap(textsOf))) {
    const isOneLine = !/[\r\n]/.test(text);
    if (isOneLine) all.set(bytesOf(text), PLAIN);
    // A secret with accents must not slip through in a Latin-1 log.
    if (isOneLine && isLatin1(text)) all.set(text, PLAIN);
    if (!isLong(text)) continue;
    const escaped = dialectsFor(text).map((escapes) =>
      text.replace(SPECIAL, (character) => escapes.get(character)!),
    );
    for (const form of [...escaped, ...otherShellQuotings(text)]) {
      if (!form.includes('\n')) all.set(form, PLAIN);
    }
    for (const form of base64Encodings(text)) all.set(form, WRAPPING);
    if (isOneLine) for (const [form, masking] of utf16Spellings(text)) all.set(form, masking);
  }
  return all;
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

function utf16Spellings(text: string): [string, Masking][] {
  const bytes = Buffer.from(text, 'utf16le');
  // Where every high byte is zero, the two orders differ only in which end has the spare one.
  if (isLatin1(text)) return [[bytes.toString('latin1', 0, bytes.length - 1), UTF16_EITHER]];
  return [
    [bytes.toString('latin1'), UTF16LE],
    [bytes.swap16().toString('latin1'), UTF16BE],
  ];
}

/** A way of escaping. It gives the bytes that stand for one special character. */
type Dialect = (character: string) => string;

/** No dialect changes any other character. */
const SPECIAL = /[^a-zA-Z\d]/gu;

/**
 * Returns a function that gives the distinct tables of escapes for a text's special characters. The
 * lines of one file have much the same ones, so the tables are kept.
 */
function dialectChooser(): (text: string) => Map<string, string>[] {
  const dialects = [...percentDialects(), ...jsonDialects(), ...shellDialects()];
  const known = new Map<string, Map<string, string>[]>();
  const columns = new Map<string, string[]>();
  const columnOf = (character: string): string[] => {
    const column = columns.get(character) ?? dialects.map((dialect) => dialect(character));
    columns.set(character, column);
    return column;
  };
  const tablesOf = (characters: string[]): Map<string, string>[] => {
    const used = characters.map(columnOf);
    const rows = dialects.map((_, index) => used.map((column) => column[index]!));
    const distinct = new Map(rows.map((row) => [row.join('a'), row])).values();
    return [...distinct].map((row) => new Map(characters.map((one, at) => [one, row[at]!])));
  };
  return (text) => {
    const characters = [...new Set(text.match(SPECIAL))].sort();
    const key = characters.join('');
    if (!known.has(key)) known.set(key, tablesOf(characters));
    return known.get(key)!;
  };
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

function percentDialects(): Dialect[] {
  return URL_SAFE_SETS.flatMap((safe) =>
    [false, true].flatMap((isUpper) => {
      const encode: Dialect = (character) =>
        safe.includes(character)
          ? character
          : bytesOf(character).replace(/[^]/g, (byte) => `%${hex(byte, 2, isUpper)}`);
      return [encode, (character) => (character === ' ' ? '+' : encode(character))];
    }),
  );
}

function jsonDialects(): Dialect[] {
  // Beside the controls, encoders escape nothing more, or DEL, or all above it, or both.
  const ranges = [/[^ -\uffff]/, /[^ -~\x80-\uffff]/, /[^ -\x7f]/, /[^ -~]/];
  return JSON_UNSAFE_SETS.flatMap((unsafe) =>
    ranges.flatMap((range) =>
      [false, true].flatMap((isUpper) => {
        const encode: Dialect = (character) => {
          const escape = character.replace(/[^]/g, (unit) => `\\u${hex(unit, 4, isUpper)}`);
          if (unsafe.includes(character)) return escape;
          return JSON_NAMES.get(character) ?? (range.test(character) ? escape : bytesOf(character));
        };
        return [encode, (character) => (character === '/' ? '\\/' : encode(character))];
      }),
    ),
  );
}

/** The outer quotes are left out, because the secret may share them with other text. */
function shellDialects(): Dialect[] {
  const inDollarQuotes = (byte: string): string =>
    SHELL_NAMES.get(byte) ?? `\\${digits(byte, 8, 3)}`;
  return [
    // These are the $'...' forms, in a UTF-8 locale and in the C locale.
    (character) => bytesOf(character).replace(/['\\]|[^ -~\x80-\xff]/g, inDollarQuotes),
    (character) => bytesOf(character).replace(/['\\]|[^ -~]/g, inDollarQuotes),
    // These come from printf %q, and from export -p.
    (character) => bytesOf(character).replace(/[ !"$&'()*,;<>?[\\\]^`{|}]/, '\\$&'),
    (character) => bytesOf(character).replace(/["$\\`]/, '\\$&'),
  ];
}

/** Returns the ways of quoting in a shell that do not go character by character. */
function otherShellQuotings(text: string): string[] {
  if (text.includes('\n')) return [];
  const bytes = bytesOf(text);
  // Shells differ on whether they write an empty '' beside a quote at either end.
  const singleQuoted = [bytes.replaceAll("'", "'\\''"), bytes.replace(/'+/g, `'"$&"'`)];
  // The right side of [[ ... == "..." ]] has backslashes between characters, or in the C locale bytes.
  const separated = [...new Set([text, bytes])].map((form) => [...form].join('\\'));
  return [
    ...singleQuoted.map((form) => form.replace(/^'|'$/g, '')),
    bytesOf(separated[0]!),
    ...separated.slice(1),
  ];
}

/**
 * Base64 encodes groups of three bytes, so the text has three encodings, one for each offset in a
 * group. A character at either edge that also holds bits of a neighbouring byte is left out.
 */
function base64Encodings(text: string): string[] {
  const padded = Buffer.from(`\0\0${text}`);
  return [0, 1, 2].flatMap((shift) => {
    const start = Math.ceil((shift * 4) / 3);
    const end = Math.floor(((padded.length - 2 + shift) * 4) / 3);
    return (['base64', 'base64url'] as const).map((alphabet) =>
      padded.toString(alphabet, 2 - shift).slice(start, end),
    );
  });
}

/** Returns the UTF-8 of the text as a string with one character for each byte. */
function bytesOf(text: string): string {
  return /[^\0-\x7f]/.test(text) ? Buffer.from(text).toString('latin1') : text;
}

function hex(unit: string, width: number, isUpper: boolean): string {
  const lower = digits(unit, 16, width);
  return isUpper ? lower.toUpperCase() : lower;
}

function digits(unit: string, radix: number, width: number): string {
  return unit.charCodeAt(0).toString(radix).padStart(width, '0');
}

function escapesOf(characters: string, names: string): Map<string, string> {
  return new Map([...characters].map((character, index) => [character, `\\${names[index]}`]));
}
