/* eslint-disable no-loss-of-precision -- here, 64-bit integers are exact */
import { controlsIn, copyShort, put } from './copy';
import { LF } from './line-ends';
import { putNumber } from './numbers';
import { endOfParameters, RESET } from './sequences';
import { MAX_PARAMETERS, styleAfter, textOfStyle, UNKNOWN_STYLE } from './style-cache';
import { readUrl, urlLength, UrlResult } from './urls';

const TAB: u8 = 0x09;
const CR: u8 = 0x0d;
const ESC: u8 = 0x1b;
const DEL: u8 = 0x7f;
const AMPERSAND: u8 = 0x26;
const LESS_THAN: u8 = 0x3c;
const LETTER_H: u8 = 0x68;
const LETTER_T: u8 = 0x74;

/**
 * Shared with kernels/markup.ts, which lists the same fields. A text is the
 * address of a 32-bit length and then that many bytes.
 */
@unmanaged
class Page {
  /** Where the last call stopped reading. */
  source: usize;
  /** How many lines have begun, and how many more may. */
  lines: u32;
  linesLeft: u32;
  isLineOpen: u32;
  /** The markup of the label, which is written inside each line's link to itself. */
  label: usize;
  /** The style that the next character should have, and its link's tag as a text, maybe empty. */
  style: u32;
  link: usize;
  /** The style that is open in the output, or `UNKNOWN_STYLE` if the next must be opened anew. */
  shownStyle: u32;
  /** Whether the link has changed since its tag was written. */
  isLinkDue: u32;
  isSpanOpen: u32;
  isLinkOpen: u32;
  /** The cache of styles, whose texts are opening tags. */
  styles: usize;
  /** How many bytes of the current URL's text are still to be written. */
  urlLeft: usize;
  /** Whether a URL cannot go on beyond the text. */
  isLast: u32;
  /** Whether the last call stopped at a possible URL whose end has not come yet. */
  isUrlUnfinished: u32;
}

/**
 * Writes text as the lines of a page, and returns the end of what it wrote. It parses no escape
 * sequence, but looks up what the same bytes did before. It stops at a sequence that is not cached,
 * before a new line if `linesLeft` is 0, at an unfinished URL, and once `target` has passed `limit`.
 */
export function writeMarkup(
  source: usize,
  end: usize,
  target: usize,
  limit: usize,
  fields: usize,
): usize {
  const page = changetype<Page>(fields);
  page.isUrlUnfinished = 0;
  while (source < end) {
    if (target >= limit) break;
    const byte = load<u8>(source);
    if (byte == ESC) {
      const length = inline.always(applyCachedSgr(source, end, page));
      if (length == 0) break;
      source += length;
      continue;
    }
    if (byte == CR && source + 1 < end && load<u8>(source, 1) == LF) {
      source++;
      continue;
    }
    if (!page.isLineOpen) {
      if (page.linesLeft == 0) break;
      target = inline.always(openLine(target, page));
    }
    if (byte == LF) {
      target = inline.always(closeLine(target, page));
      source++;
      continue;
    }
    if (byte == LETTER_H && page.urlLeft == 0 && load<u32>(page.link) == 0) {
      beginUrl(source, end, page);
      if (page.isUrlUnfinished) break;
    }
    if ((page.style ^ page.shownStyle) | page.isLinkDue) {
      target = inline.always(changeTags(target, page));
    }
    const urlLeft = page.urlLeft;
    const textEnd = urlLeft > 0 ? min(end, source + urlLeft) : end;
    let length = inline.always(copyOrdinary(source, textEnd, target, urlLeft == 0));
    target = length > 0 ? target + length : putSpecial(target, byte);
    length = max<usize>(length, 1);
    source += length;
    if (urlLeft == 0) continue;
    page.urlLeft = urlLeft - length;
    if (urlLeft > length) continue;
    page.isLinkDue = page.isLinkOpen;
    store<u32>(page.link, 0);
  }
  page.source = source;
  return target;
}

/** Applies the sequence at `escape` and returns its length, or 0 if it is no whole, cached SGR. */
function applyCachedSgr(escape: usize, end: usize, page: Page): usize {
  if (load<u32>(escape) == RESET) {
    if (escape + 4 > end) return 0;
    page.style = 0;
    return 4;
  }
  if (load<u8>(escape, 1) != 0x5b /* [ */) return 0;
  const final = inline.always(endOfParameters(escape + 2, end));
  if (final >= end) return 0;
  if (load<u8>(final) != 0x6d /* m */) return 0;
  if (final - escape - 2 > MAX_PARAMETERS) return 0;
  // The compiler cannot inline a call that has a field among its arguments.
  const styles = page.styles;
  const before = page.style;
  const style = inline.always(styleAfter(styles, before, escape, final));
  if (style == UNKNOWN_STYLE) return 0;
  page.style = style;
  return final + 1 - escape;
}

/** Makes a link of the URL at `source`, if there is one. */
function beginUrl(source: usize, end: usize, page: Page): void {
  const result = readUrl(source, end, page.isLast != 0, page.link);
  page.isUrlUnfinished = u32(result == UrlResult.Unfinished);
  if (!page.isUrlUnfinished) page.urlLeft = urlLength;
  if (result == UrlResult.Link) page.isLinkDue = 1;
}

/**
 * Copies up to the first control, `&` or `<`, and returns how many bytes that is. With `seeksUrls`,
 * it also stops at an `h` that may begin a URL.
 */
function copyOrdinary(source: usize, end: usize, target: usize, seeksUrls: bool): usize {
  const initial = i8x16.splat(seeksUrls ? LETTER_H : DEL);
  const length = end - source;
  let done: usize = 0;
  let found = 0;
  for (; done < length; done += 16) {
    const bytes = v128.load(source + done);
    v128.store(target + done, bytes);
    const controls = inline.always(controlsIn(bytes));
    const markup = v128.or(equal(bytes, AMPERSAND), equal(bytes, LESS_THAN));
    const next = v128.load(source + done, 1);
    const urls = v128.and(
      i8x16.eq(bytes, initial),
      v128.or(equal(next, LETTER_T), equal(next, ESC)),
    );
    found = i8x16.bitmask(v128.or(controls, v128.or(markup, urls)));
    if (found != 0) break;
  }
  done += <usize>ctz(found);
  if (done < length) return done;
  return seeksUrls && load<u8>(end - 1) == LETTER_H ? length - 1 : length;
}

function putSpecial(target: usize, byte: u8): usize {
  if (byte == TAB || byte == LETTER_H) return put(target, byte, 1);
  if (byte == AMPERSAND) return put(target, 0x3b706d6126 /* &amp; */, 5);
  if (byte == LESS_THAN) return put(target, 0x3b746c26 /* &lt; */, 4);
  // A control is shown as its symbol from Unicode's Control Pictures, which start at U+2400.
  return put(target, 0x8090e2 + ((<u64>(byte == DEL ? 0x21 : byte)) << 16), 3);
}

function equal(bytes: v128, byte: u8): v128 {
  return i8x16.eq(bytes, i8x16.splat(byte));
}

// The functions below write the tags around a line, a style and a link, and return where they end.

function openLine(target: usize, page: Page): usize {
  page.isLineOpen = 1;
  page.linesLeft--;
  const line = ++page.lines;
  target = put(target, 0x3d6469207669643c /* <div id= */, 8);
  const digits = put(target, 0x4c22 /* "L */, 2);
  const digitsEnd = inline.always(putNumber(digits, line));
  const number = v128.load(digits);
  target = put(digitsEnd, 0x726820613c3e22 /* "><a hr */, 7);
  target = put(target, 0x4c23223d6665 /* ef="#L */, 6);
  v128.store(target, number);
  const label = page.label;
  return inline.always(putText(target + (digitsEnd - digits), label));
}

function closeLine(target: usize, page: Page): usize {
  target = inline.always(closeSpan(target, page));
  target = inline.always(closeLink(target, page));
  page.isLineOpen = 0;
  return put(target, 0x3e7669642f3c0a /* \n</div> */, 7);
}

function changeTags(target: usize, page: Page): usize {
  target = inline.always(closeSpan(target, page));
  if (page.isLinkDue) {
    target = putText(closeLink(target, page), page.link);
    page.isLinkDue = 0;
    page.isLinkOpen = load<u32>(page.link);
  }
  const tag = textOfStyle(page.styles, page.style);
  page.shownStyle = page.style;
  page.isSpanOpen = load<u32>(tag);
  return inline.always(putText(target, tag));
}

function closeSpan(target: usize, page: Page): usize {
  target = put(target, 0x3e6e6170732f3c /* </span> */, page.isSpanOpen ? 7 : 0);
  page.isSpanOpen = 0;
  page.shownStyle = UNKNOWN_STYLE;
  return target;
}

function closeLink(target: usize, page: Page): usize {
  target = put(target, 0x3e612f3c /* </a> */, page.isLinkOpen ? 4 : 0);
  page.isLinkOpen = 0;
  page.isLinkDue = load<u32>(page.link);
  return target;
}

function putText(target: usize, text: usize): usize {
  const length = load<u32>(text);
  inline.always(copyShort(text + 4, length, target));
  return target + length;
}
