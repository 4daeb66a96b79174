/* eslint-disable no-loss-of-precision -- here, 64-bit integers are exact */
// Writes the tags around a line, a style and a link. Each function returns the end of what it wrote.
import { copyShort } from '../copy';
import { putNumber } from '../numbers';
import { Page } from './page';

export function openLine(target: usize, page: Page): usize {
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

export function closeLine(target: usize, page: Page): usize {
  target = inline.always(closeSpan(target, page));
  target = inline.always(closeLink(target, page));
  page.isLineOpen = 0;
  return put(target, 0x3e7669642f3c0a /* \n</div> */, 7);
}

export function changeTags(target: usize, page: Page): usize {
  target = inline.always(closeSpan(target, page));
  if (page.link != page.shownLink) {
    target = putText(closeLink(target, page), page.link);
    page.shownLink = page.link;
    page.isLinkOpen = load<u32>(page.link);
  }
  const style = page.style;
  page.shownStyle = style;
  page.isSpanOpen = load<u32>(style);
  return inline.always(putText(target, style));
}

function closeSpan(target: usize, page: Page): usize {
  target = put(target, 0x3e6e6170732f3c /* </span> */, page.isSpanOpen ? 7 : 0);
  page.isSpanOpen = 0;
  page.shownStyle = 0;
  return target;
}

function closeLink(target: usize, page: Page): usize {
  target = put(target, 0x3e612f3c /* </a> */, page.isLinkOpen ? 4 : 0);
  page.isLinkOpen = 0;
  page.shownLink = 0;
  return target;
}

/**
 * Writes up to eight bytes from a little-endian integer. A string literal would need a data
 * segment.
 */
export function put(target: usize, bytes: u64, length: usize): usize {
  store<u64>(target, bytes);
  return target + length;
}

function putText(target: usize, text: usize): usize {
  const length = load<u32>(text);
  inline.always(copyShort(text + 4, length, target));
  return target + length;
}
