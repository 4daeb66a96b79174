import { controlsIn } from '../copy';
import { LF } from '../line-ends';
import { Page } from './page';
import { recallChange, recallShortChange } from './style-cache';
import { changeTags, closeLine, openLine, put } from './tags';
import { putUrlTag, readUrl, urlLength, UrlResult } from './urls';

const TAB: u8 = 0x09;
const CR: u8 = 0x0d;
const ESC: u8 = 0x1b;
const DEL: u8 = 0x7f;
const AMPERSAND: u8 = 0x26;
const LESS_THAN: u8 = 0x3c;
const LETTER_H: u8 = 0x68;
const LETTER_T: u8 = 0x74;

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
  page: Page,
): usize {
  page.isUrlUnfinished = 0;
  while (source < end) {
    if (target >= limit) break;
    const byte = load<u8>(source);
    if (byte == ESC) {
      let length = inline.always(recallShortChange(source, end, page));
      if (length == 0) length = recallChange(source, end, page);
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
    if (byte == LETTER_H && page.urlLeft == 0 && page.link == page.noLink) {
      beginUrl(source, end, page);
      if (page.isUrlUnfinished) break;
    }
    if ((page.style ^ page.shownStyle) | (page.link ^ page.shownLink)) {
      target = inline.always(changeTags(target, page));
    }
    const urlLeft = page.urlLeft;
    const textEnd = urlLeft > 0 ? min(end, source + urlLeft) : end;
    let length = inline.always(copyOrdinary(source, textEnd, target, urlLeft == 0));
    target = length > 0 ? target + length : putSpecial(target, byte);
    length = max<usize>(length, 1);
    source += length;
    if (urlLeft > 0) {
      page.urlLeft = urlLeft - length;
      if (urlLeft == length) page.link = page.noLink;
    }
  }
  page.source = source;
  return target;
}

/** Makes a link of the URL at `source`, if there is one. */
function beginUrl(source: usize, end: usize, page: Page): void {
  const result = readUrl(source, end, page.isLast != 0, page.url);
  page.isUrlUnfinished = u32(result == UrlResult.Unfinished);
  if (page.isUrlUnfinished) return;
  page.urlLeft = urlLength;
  if (result != UrlResult.Link) return;
  const tag = page.urlLink + 4;
  store<u32>(page.urlLink, u32(putUrlTag(tag, page.url, page.url + urlLength) - tag));
  page.link = page.urlLink;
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
