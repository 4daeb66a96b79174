/* eslint-disable no-loss-of-precision -- here, 64-bit integers are exact */
// Finds where a plain URL ends, for the page's links. In `(see https://a.example/b_(c)).` it is
// `https://a.example/b_(c)`. Changes of colour inside a URL are skipped.
import { put } from './copy';

const ESC: u8 = 0x1b;
const AMPERSAND: u8 = 0x26;
const ASTERISK: u8 = 0x2a;
const COMMA: u8 = 0x2c;
const SLASH: u8 = 0x2f;
const BACKSLASH: u8 = 0x5c;
const VERTICAL_BAR: u8 = 0x7c;

/** The most bytes in a URL, with its escape sequences. kernels/markup.ts has room for its tag. */
const MAX_URL_SIZE: usize = 4096;

export enum UrlResult {
  /** The text is no URL, or it is one that is too long, has no host or holds a masked secret. */
  Text,
  Link,
  /** The input ends before the answer is known. */
  Unfinished,
}

/** How many bytes of text, without escape sequences, the last result applies to. */
export let urlLength: usize = 0;

/**
 * Reads what may be a URL at `source`. If it is a link, its opening tag is stored as a text at `tag`.
 * A URL holds no quote or angle bracket, so only `&` is escaped.
 */
export function readUrl(source: usize, end: usize, isLast: bool, tag: usize): UrlResult {
  const isLimited = end - source > MAX_URL_SIZE;
  if (isLimited) end = source + MAX_URL_SIZE + 1;
  urlLength = 0;
  const address = put(put(tag + 4, 0x3d6665726820613c /* <a href= */, 8), 0x22 /* " */, 1);
  let target = address;
  for (let expected: u64 = 0x2f2f3a7370747468 /* https:// */; expected != 0; expected >>= 8) {
    source = skipCsis(source, end);
    if (source == end) return isLimited || isLast ? UrlResult.Text : UrlResult.Unfinished;
    const byte = load<u8>(source++);
    if (u8(expected) == 0x73 /* s */ && byte != 0x73) expected >>= 8;
    if (byte != u8(expected)) return UrlResult.Text;
    target = put(target, byte, 1);
  }

  const host = target;
  // These two leave out the punctuation after the URL.
  let addressEnd = host;
  let linkLength: usize = 0;
  let depth = 0;
  let hasPath = false;
  let isMasked = false;
  for (urlLength = host - address; (source = skipCsis(source, end)) < end; source++) {
    const byte = load<u8>(source);
    if (!isUrlByte(byte, load<u8>(source, 1))) break;
    if (isOpening(byte)) depth++;
    if (isClosing(byte) && --depth < 0) break;
    // A comma after the host separates the items of a list, as in `http://a:1,http://b:2`.
    if (byte == COMMA && !hasPath) break;
    if (byte == SLASH) hasPath = true;
    if (byte == ASTERISK && load<u16>(target - 2) == 0x2a2a) isMasked = true;
    target = byte == AMPERSAND ? put(target, 0x3b706d6126 /* &amp; */, 5) : put(target, byte, 1);
    urlLength++;
    if (isTrailing(byte)) continue;
    addressEnd = target;
    linkLength = urlLength;
  }

  if (source == end && isLimited) return UrlResult.Text;
  if (source == end && !isLast) return UrlResult.Unfinished;
  if (isMasked || addressEnd == host || !startsHost(load<u8>(host))) return UrlResult.Text;
  urlLength = linkLength;
  target = put(addressEnd, 0x6e223d6c65722022 /* " rel="n */, 8);
  target = put(target, 0x657272656665726f /* oreferre */, 8);
  store<u32>(tag, u32(put(target, 0x3e2272 /* r"> */, 3) - tag - 4));
  return UrlResult.Link;
}

/** Skips CSI sequences. It returns `end` if one is unfinished there. */
function skipCsis(source: usize, end: usize): usize {
  while (source < end && load<u8>(source) == ESC) {
    if (source + 1 == end) return end;
    if (load<u8>(source, 1) != 0x5b /* [ */) break;
    let final = source + 2;
    while (final < end && (load<u8>(final) & 0xe0) == 0x20) final++;
    if (final == end) return end;
    if (load<u8>(final) < 0x40 || load<u8>(final) > 0x7e) break;
    source = final + 1;
  }
  return source;
}

/**
 * Beyond ASCII, a URL may hold letters. The UTF-8 lead bytes that are left out here begin spaces,
 * punctuation, box drawing, controls of direction and emoji.
 */
function isUrlByte(byte: u8, next: u8): bool {
  if (byte == 0xe3) return next != 0x80;
  if (byte >= 0x80) return byte != 0xc2 && byte != 0xe2 && byte < 0xee;
  if (byte <= 0x20 || byte == 0x7f) return false;
  const isQuote = byte == 0x22 || byte == 0x27 || byte == 0x60;
  const isAngle = byte == 0x3c || byte == 0x3e;
  return !isQuote && !isAngle && byte != BACKSLASH && byte != VERTICAL_BAR;
}

function isOpening(byte: u8): bool {
  return byte == 0x28 || byte == 0x5b || byte == 0x7b;
}

function isClosing(byte: u8): bool {
  return byte == 0x29 || byte == 0x5d || byte == 0x7d;
}

/** Whether the byte is one of `.,:;!?*&` or an opening bracket, with which no URL ends. */
function isTrailing(byte: u8): bool {
  const endsClause = byte == 0x2e || byte == COMMA || byte == 0x3a || byte == 0x3b;
  const isMark = byte == 0x21 || byte == 0x3f || byte == ASTERISK || byte == AMPERSAND;
  return endsClause || isMark || isOpening(byte);
}

/** A host starts with a letter, a digit, or the bracket of an IPv6 address. */
function startsHost(byte: u8): bool {
  const isLetter = u32((byte | 0x20) - 0x61) < 26 || byte >= 0x80;
  return isLetter || u32(byte - 0x30) < 10 || byte == 0x5b;
}
