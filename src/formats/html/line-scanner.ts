// Finds the lines of a page that need more than copying: section markers and marked lines. Both
// are found by searching whole chunks, so no JavaScript runs for an ordinary line.
//
// For example, `a LF ::group::B LF b LF FAIL LF` gives the lines `a LF`, a marker line, and the
// lines `b LF FAIL LF` with the range of the second.
import { markerLiterals, sectionMarkersOf } from '../../ci/markers';
import type { CiSystem, SectionMarker } from '../../ci/markers';
import { WINDOW_SIZE } from '../../kernels/workspace';
import type { Literal } from '../../kernels/search/literals';
import { PlainLineSearch } from '../../search/plain-line-search';
import { Prefilter } from '../../search/prefilter';
import { ByteBuilder } from '../../text/byte-builder';
import type { LineRange } from '../../text/line-ranges';
import { LF } from '../../text/lines';
import { DEFAULT_MARK, DEFAULT_MARK_LITERALS } from './default-marks';

export type PageInput =
  /** These are whole lines with no section marker, and the ranges of those that are marked. */
  | { readonly kind: 'lines'; readonly bytes: Buffer; readonly marked: readonly LineRange[] }
  /** This is one line with section markers. */
  | { readonly kind: 'markers'; readonly bytes: Buffer; readonly markers: SectionMarker[] }
  /** This is a part of a line that spans chunks. */
  | { readonly kind: 'partial'; readonly bytes: Buffer }
  /** The line that has just been given in parts turned out to be marked. */
  | { readonly kind: 'marked'; readonly bytes: Buffer };

/** A longer line is not a marker, so that little is ever held back. */
const MAX_MARKER_BYTES = 16 * 1024;
/** Of a longer line, only this much is searched for a mark. */
const MAX_SEARCHED_BYTES = 1024 * 1024;
/** Matches the blanks and colour codes that may precede a marker, even if the last is cut short. */
const INVISIBLE_START = /^(?:[ \t\r]|\x1b\[[\d;]*[mK])*(?:\x1b(?:\[[\d;]*)?$)?/;
const GROUP: Literal = { text: 'group', before: ':[d' };
const SECTION: Literal = { text: 'section_', after: 'se' };

export class LineScanner {
  /** After its invisible start, a marker's line begins with one of these. */
  private readonly markerPrefixes: readonly string[];
  private readonly markerFilter: Prefilter;
  private readonly markSearch: PlainLineSearch;
  /** The start of the unfinished line. */
  private readonly partial = new ByteBuilder();
  /** Whether that line is held back, because it may yet turn out to be a marker. */
  private isHeld = true;

  constructor(
    private readonly systems: readonly CiSystem[],
    marks: readonly RegExp[],
  ) {
    this.markerPrefixes = [
      ...markerLiterals(systems),
      ...(systems.includes('buildkite') ? ['^^^'] : []),
    ];
    // A page's chunks fit the smaller window, and with it all the workspaces fit the first arena.
    const windowSize = WINDOW_SIZE;
    const sources = this.markerPrefixes.map((prefix) => prefix.replace(/\W/g, '\\$&'));
    const anyPrefix = new RegExp(sources.join('|'));
    const literals = searchLiteralsFor(this.markerPrefixes);
    this.markerFilter = new Prefilter([anyPrefix], { confirms: false, literals, windowSize });
    this.markSearch =
      marks.length > 0
        ? new PlainLineSearch(marks, { windowSize })
        : new PlainLineSearch([DEFAULT_MARK], { literals: DEFAULT_MARK_LITERALS, windowSize });
  }

  *step(text: Buffer): Generator<PageInput, void> {
    const linesEnd = text.lastIndexOf(LF) + 1;
    const start = this.partial.length > 0 ? text.indexOf(LF) + 1 : 0;
    if (start > 0) {
      yield* this.continueLine(text.subarray(0, start));
      yield* this.end();
    }
    if (linesEnd > start) yield* this.wholeLines(text.subarray(start, linesEnd));
    if (linesEnd < text.length) yield* this.continueLine(text.subarray(linesEnd));
  }

  /** Treats the unfinished line as complete. */
  *end(): Generator<PageInput, void> {
    const { isHeld } = this;
    const bytes = this.partial.take();
    this.isHeld = true;
    if (bytes.length === 0) return;
    if (isHeld) yield* this.wholeLines(bytes);
    else if (this.isMarked(bytes)) yield { kind: 'marked', bytes };
  }

  isMarked(line: Buffer): boolean {
    return this.markSearch.linesIn(line).length > 0;
  }

  private *continueLine(bytes: Buffer): Generator<PageInput, void> {
    const { partial } = this;
    partial.append(bytes.subarray(0, MAX_SEARCHED_BYTES - partial.length));
    if (!this.isHeld) {
      yield { kind: 'partial', bytes };
      return;
    }
    const line = Buffer.from(partial.take());
    partial.append(line);
    this.isHeld = this.mayBeMarker(line);
    if (!this.isHeld) yield { kind: 'partial', bytes: line };
  }

  private mayBeMarker(line: Buffer): boolean {
    if (line.length > MAX_MARKER_BYTES) return false;
    const text = line.toString('latin1').replace(INVISIBLE_START, '');
    return this.markerPrefixes.some((prefix) => text.startsWith(prefix) || prefix.startsWith(text));
  }

  private *wholeLines(lines: Buffer): Generator<PageInput, void> {
    const marked = this.markSearch.linesIn(lines);
    let [done, next] = [0, 0];
    const linesUpTo = (limit: number): PageInput => {
      const ranges: LineRange[] = [];
      for (; next < marked.length && marked[next]![0] < limit; next++) {
        const range = marked[next]!;
        if (range[0] >= done) ranges.push(done === 0 ? range : [range[0] - done, range[1] - done]);
      }
      return { kind: 'lines', bytes: lines.subarray(done, limit), marked: ranges };
    };
    const candidates = this.markerFilter.linesIn(lines);
    for (const [start, end] of candidates) {
      const bytes = lines.subarray(start, end);
      const markers = bytes.length > MAX_MARKER_BYTES ? [] : sectionMarkersOf(bytes, this.systems);
      if (markers.length === 0) continue;
      if (start > done) yield linesUpTo(start);
      yield { kind: 'markers', bytes, markers };
      done = end;
    }
    if (lines.length > done) yield linesUpTo(lines.length);
  }
}

/** Merges the strings that share a word, because the search is fastest with three or fewer. */
function searchLiteralsFor(prefixes: readonly string[]): Literal[] {
  const literals = prefixes.map((prefix): Literal => {
    if (/[:[d]group/.test(prefix)) return GROUP;
    return prefix.startsWith('section_') ? SECTION : { text: prefix };
  });
  return [...new Set(literals)];
}
