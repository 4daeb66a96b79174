import { copyShort, copyUntil } from './copy';
import { findLiteral } from './find';
import { LF } from './line-ends';

/**
 * Copies to `target` the whole lines that hold the literal, or else those that do not, and returns
 * the end of what it wrote. Line ends are sought only around a hit.
 */
export function selectLines(
  source: usize,
  end: usize,
  target: usize,
  literal: usize,
  length: usize,
  keepsMatches: bool,
): usize {
  while (source < end) {
    const hit = findLiteral(source, end, literal, length);
    let lineStart = hit;
    while (hit < end && lineStart > source && load<u8>(lineStart - 1) != LF) lineStart--;
    if (!keepsMatches) {
      copyShort(source, lineStart - source, target);
      target += lineStart - source;
    }
    const lineLength = min(copyUntil(lineStart, end, target, LF) + 1, end - lineStart);
    if (keepsMatches) target += lineLength;
    source = lineStart + lineLength;
  }
  return target;
}
