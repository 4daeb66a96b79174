// Turns the markers of CI systems into sections that fold. The parts of one, in order, are:
//
//   <div class="fold" id="S1">
//     <section>            the title, which is an ordinary line
//     <details open>       an empty toggle, for a section that starts open
//     <details>            the usual toggle, and the lines
//     <p class="fold-end"> the duration, and whether the section starts open
//
// The lines are in a closed <details>, which the browser opens for a link or a search. Whether a
// section should start open is known only after that tag has been written, so CSS then shows the
// lines for as long as the empty toggle is open. The toggles share a name, so that opening the usual
// one closes the other. Only one is shown at a time, and it lies over the title.
import type { SectionMarker } from '../../ci/markers';
import { limitYoungHeap } from '../../system/v8-flags';
import { elapsedAt } from '../../system/clock';
import { withoutEscapes } from '../../terminal/parser';
import type { Origin } from '../../text/events';
import { NEWLINE } from '../../text/lines';
import { BLOCK_LINES, digitsClass } from './blocks';
import type { LineWriter } from './line-writer';
import { formatCount, formatSeconds } from './text';

/** Beyond these limits a title is an ordinary line, since a browser would be too slow. */
const MAX_SECTIONS = 5000;
const MAX_DEPTH = 8;

const END_MARKER = /^.*section_end:[^\r]*\r\x1b\[0K|^.*?(?:::endgroup.*?::|##\[endgroup\])/s;

type Start = Extract<SectionMarker, { kind: 'start' }>;
type End = Extract<SectionMarker, { kind: 'end' }>;

interface Section extends Pick<Start, 'name' | 'time' | 'isFlat'> {
  readonly id: string;
  readonly origin: Origin;
  /** Whether a marker asked for it to be shown unfolded. */
  isOpen: boolean;
  /** How many marked lines it holds. */
  marks: number;
}

/** Turns marker lines into sections. Each stays one line, so the numbers match a plain log's. */
export class Sections {
  /** The sections that have not ended, outermost first. */
  private readonly stack: Section[] = [];
  private count = 0;
  private markerLines = 0;
  /** How many nameless sections beyond the limits are still open. Their end markers are ignored. */
  private skippedCount = 0;
  /** The section that started last, and those around it. */
  private lastIds: string[] = [];

  constructor(
    private readonly lines: LineWriter,
    /** Writes the text of a marker's line, which may be a marked line too. */
    private readonly writeText: (line: Buffer, origin: Origin) => Generator<Buffer, void>,
  ) {}

  *write(line: Buffer, markers: readonly SectionMarker[], origin: Origin): Generator<Buffer, void> {
    // Each marker line allocates objects, so a flood of them would make V8 grow its heap.
    if (++this.markerLines > MAX_SECTIONS) limitYoungHeap();
    const starts = markers.filter((marker) => marker.kind === 'start');
    const isEnd = starts.length === 0 && markers[0]!.kind === 'end';
    const text = line.toString('latin1').replace(/\r?\n$/, '');
    // GitLab's runner writes no newline after an end marker, so its next message is on that line.
    const rest = Buffer.from(isEnd ? text.replace(END_MARKER, '') : text, 'latin1');
    const isHidden = isEnd && withoutEscapes(rest.toString()).trim() === '';
    if (isHidden) {
      yield* this.lines.write(Buffer.concat([rest, NEWLINE]), origin);
      this.lines.append(HIDE_LINE);
    }
    for (const marker of markers) {
      if (marker.kind === 'end') this.endAt(marker, origin);
      else if (marker.kind === 'expand') for (const section of this.stack) section.isOpen = true;
      // A line can be the title of only one section, which therefore gets all the line's titles.
      else if (marker === starts[0]) yield* this.start(marker, joinTitles(starts), origin);
    }
    if (starts.length === 0 && !isHidden) yield* this.writeLine(rest, origin);
  }

  /** Counts a marked line, which opens every section around it. */
  countMark(): void {
    for (const section of this.stack) section.marks++;
  }

  end(origin: Origin): void {
    this.closeFrom(0, origin);
  }

  /** Returns the markup that opens the last section, which is where a failed run stopped. */
  openLast(): string {
    const folds = this.lastIds.map((id) => `#${id}`).join();
    return folds && `<style>${startOpenRules(`:is(${folds})`)}</style>`;
  }

  private *start(marker: Start, title: Buffer, origin: Origin): Generator<Buffer, void> {
    const { lines, stack } = this;
    const { name, isFlat = false } = marker;
    const previous = isFlat ? stack.findIndex((section) => section.isFlat) : -1;
    if (previous >= 0) this.closeFrom(previous, origin);
    if (this.count === MAX_SECTIONS || stack.length === MAX_DEPTH) {
      if (name === undefined && !isFlat) this.skippedCount++;
      if (this.count === MAX_SECTIONS) this.lastIds = stack.map(({ id }) => id);
      return yield* this.writeLine(title, origin);
    }
    const id = `S${++this.count}`;
    // Buildkite's `+++` asks for an open section. In GitLab, being open is only the default.
    const isOpen = isFlat && marker.isOpen === true;
    stack.push({ ...marker, id, origin, isOpen, marks: 0 });
    this.lastIds = stack.map((section) => section.id);
    lines.cutBlock();
    lines.append(`<div class="fold" id="${id}">`);
    yield* this.writeLine(title, origin);
    lines.cutBlock();
    lines.append(sectionBody(id, lines.lineCount));
  }

  private endAt({ name, time }: End, origin: Origin): void {
    if (name === undefined && this.skippedCount > 0) return void this.skippedCount--;
    const depth = this.stack.findLastIndex((section) => section.name === name && !section.isFlat);
    if (depth >= 0) this.closeFrom(depth, origin, time);
  }

  private closeFrom(depth: number, origin: Origin, time?: number): void {
    const { lines, stack } = this;
    if (stack.length === depth) return;
    lines.cutBlock();
    for (const section of stack.splice(depth).reverse()) {
      const { marks, isOpen } = section;
      lines.append(sectionEnd(secondsOf(section, origin, time), marks, isOpen || marks > 0));
    }
    this.skippedCount = 0;
    // CSS sizes the gutter by the children of <main>, and a section's blocks are not among them.
    if (depth === 0 && lines.lineCount > BLOCK_LINES) {
      lines.append(`<i class="${digitsClass(lines.lineCount)}"></i>`);
    }
  }

  private writeLine(text: Buffer, origin: Origin): Generator<Buffer, void> {
    return this.writeText(Buffer.concat([text, NEWLINE]), origin);
  }
}

/** Returns a section's duration, unless the lines' times may only tell how fast a log was read. */
function secondsOf(section: Section, end: Origin, endTime: number | undefined): number | undefined {
  if (section.time !== undefined && endTime !== undefined) {
    const seconds = endTime - section.time;
    return seconds >= 0 && Number.isSafeInteger(seconds) ? seconds : undefined;
  }
  if (section.origin.file) return undefined;
  const seconds = Math.max(0, Number(elapsedAt(end.time) - elapsedAt(section.origin.time)) / 1e9);
  return section.origin.stream === 'stdin' && seconds < 1 ? undefined : seconds;
}

function joinTitles(starts: readonly Start[]): Buffer {
  return Buffer.from(starts.map(({ title }) => title.toString('latin1')).join(' '), 'latin1');
}

/** Returns what comes between the title, which is line `titleLine`, and the section's lines. */
function sectionBody(id: string, titleLine: number): string {
  const summary = `<summary aria-labelledby="L${titleLine}"></summary>`;
  return `<details name="${id}" class="preset" open>${summary}</details><details name="${id}">${summary}`;
}

function sectionEnd(seconds: number | undefined, marks: number, isOpen: boolean): string {
  const count = marks > 0 ? `<b data-text="${formatCount(marks)} marked"></b>` : '';
  const duration =
    seconds === undefined ? '' : `<time data-text="${formatSeconds(seconds)}"></time>`;
  return `</details><p class="fold-end${isOpen ? ' is-open' : ''}">${count}${duration}</p></div>`;
}

/** Follows a line that only ended a section. That line keeps its number and anchor, but no room. */
const HIDE_LINE = '<hr hidden>';

/** A browser without `::details-content` starts with every section closed. */
function startOpenRules(fold: string): string {
  return `@supports selector(::details-content){
${fold}>.preset[open]+details::details-content{content-visibility:visible}
${fold}:has(>.preset[open])>section{--turn:45deg}
${fold}>.preset:not(:has(+[open])){display:block}
${fold}>.preset+:not([open])>summary:not(:focus){display:none}}`;
}

// A section with no end is still being written, or was cut short, so it is open. So is one that
// holds the line in the address, which a browser does not reveal by itself on Reload or Back.
export const SECTION_RULES = `
.fold{position:relative;isolation:isolate;display:grid;grid-template-columns:minmax(0,1fr) auto;--indent:0ch}
.fold .fold{--indent:2ch}.fold .fold .fold{--indent:4ch}.fold .fold .fold .fold{--indent:6ch}
.fold>section{grid-area:1/1;z-index:1;padding:3px 0;pointer-events:none;--turn:-45deg}
.fold>section a{pointer-events:auto;font-weight:400}
.fold>section>div>div{font-weight:600}
.fold>section>div>div::before{content:"";display:inline-block;width:5px;height:5px;margin:0 calc(2ch - 8px) 2px calc(var(--indent) + 1px);border:solid var(--faint);border-width:0 2px 2px 0;transform:rotate(var(--turn))}
.fold:has(>[open]:not(.preset))>section{--turn:45deg}
.fold>details{grid-area:2/1/3/3}
.fold>details>summary{position:absolute;grid-area:1/1/2/3;inset:0;display:block;cursor:pointer;background:var(--bar);box-shadow:0 -1px var(--rule),inset 0 -1px var(--rule);outline-offset:-2px}
.fold>details>summary:hover{background:color-mix(in srgb,var(--bar),var(--rule))}
.fold::after{content:"";position:absolute;inset:auto 0 0;border-top:1px solid var(--rule)}
.preset{display:none}
.fold-end{grid-area:1/2;z-index:1;display:flex;gap:12px;margin:0;padding:3px 16px 3px 0;font-family:system-ui,sans-serif;font-size:12px;font-variant-numeric:tabular-nums;color:var(--faint);pointer-events:none}
.fold-end>::before{content:attr(data-text)}
.fold-end>time{min-width:2.5em;text-align:right}
.fold-end>b{font-weight:600;color:var(--marked)}
main section>div>div:has(+hr){height:0;padding-block:0;overflow:hidden}
${startOpenRules('.fold:is(:has(>.is-open),:not(:has(>.fold-end)),:has(>details :target))')}
@media print{.fold>details::details-content{content-visibility:visible}}`;
