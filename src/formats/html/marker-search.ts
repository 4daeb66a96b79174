// Finds the lines that start and end sections. It searches whole chunks, so no JavaScript runs for
// an ordinary line.
import { markerLiterals, sectionMarkersOf } from '../../ci/markers';
import type { CiSystem, SectionMarker } from '../../ci/markers';
import { WINDOW_SIZE } from '../../kernels/workspace';
import { Prefilter } from '../../search/prefilter';
import type { LineRange } from '../../text/line-ranges';

/** A longer line is not a marker, so that little is ever held back. */
const MAX_MARKER_BYTES = 16 * 1024;
/** Matches the blanks and colour codes that may precede a marker, even if the last is cut short. */
const INVISIBLE_START = /^(?:[ \t\r]|\x1b\[[\d;]*[mK])*(?:\x1b(?:\[[\d;]*)?$)?/;

export class MarkerSearch {
  /** After its invisible start, a marker's line begins with one of these. */
  private readonly prefixes: readonly string[];
  private readonly filter: Prefilter;

  constructor(private readonly systems: readonly CiSystem[]) {
    this.prefixes = [...markerLiterals(systems), ...(systems.includes('buildkite') ? ['^^^'] : [])];
    const anyPrefix = new RegExp(this.prefixes.map((one) => one.replace(/\W/g, '\\$&')).join('|'));
    // Prefixes that share a word are merged, because the search is fastest with three or fewer.
    const literals = [
      { text: 'group', before: ':[d' },
      { text: 'section_', after: 'se' },
      ...this.prefixes.filter((text) => !/group|section_/.test(text)).map((text) => ({ text })),
    ];
    this.filter = new Prefilter([anyPrefix], {
      confirms: false,
      literals,
      windowSize: WINDOW_SIZE,
    });
  }

  *linesIn(lines: Buffer): Generator<[LineRange, SectionMarker[]]> {
    for (const range of this.filter.linesIn(lines)) {
      const line = lines.subarray(...range);
      const markers = line.length > MAX_MARKER_BYTES ? [] : sectionMarkersOf(line, this.systems);
      if (markers.length > 0) yield [range, markers];
    }
  }

  /** Whether a line that begins with these bytes may yet turn out to be a marker. */
  mayBeMarker(start: Buffer): boolean {
    if (start.length > MAX_MARKER_BYTES) return false;
    const text = start.toString('latin1').replace(INVISIBLE_START, '');
    return this.prefixes.some((prefix) => text.startsWith(prefix) || prefix.startsWith(text));
  }
}
