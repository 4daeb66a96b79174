import type { Origin } from '../../text/events';
import { PLAIN } from '../style';
import type { Style } from '../style';

// A cell holds a code point, or one of these.
export const BLANK = 0;
export const TAB = 0x09;
/** The columns that a tab skipped, after its first. */
export const TAB_TAIL = 0x110000;
/** The second column of a wide character. */
export const WIDE_TAIL = 0x110001;
/** This bit is set in a cell that has an entry in `marks`. */
export const HAS_MARKS = 1 << 21;

const SPACE = 0x20;
const FIRST_CAPACITY = 128;
/** The approximate memory, in cells, of one cell's marks or of a link without its URL. */
const OBJECT_WEIGHT = 64;

/** One row of the screen. It is only as long as its text. */
export class Row {
  /** One move can create hundreds of rows, so cells are allocated only when a row gets text. */
  cells = NO_NUMBERS;
  length = 0;
  /** The cells' styles. It is undefined while they are all plain. */
  styles: RowStyles | undefined;
  /** By column, the zero-width characters, such as combining marks, that follow each cell. */
  marks: string[] | undefined;
  /** The row has no tab before this column. It is undefined if the row has no tabs. */
  firstTab: number | undefined;
  /** Whether the row above wrapped into this one. */
  isContinuation = false;
  /** Whether the cursor has left this row by a newline. */
  isEnded = false;
  /** Whether anything in the row was overwritten or erased. */
  isRedrawn = false;
  /** Where its latest text came from. */
  origin: Origin | undefined;
  /** When the cursor was last on or above this row. It is cleared when the row settles. */
  visitedAt: bigint | undefined;
  /** The text that was logged for this row's line, if it settled while still in reach. */
  written: string | undefined;
  /** Whether the row has changed since it was created or last settled. */
  isChanged = false;
  /** The total weight of all links and marks ever put in the row, and the largest single weight. */
  private objectWeight = 0;
  private maxObjectWeight = 0;

  /** An upper bound on the row's memory, measured in cells. */
  get weight(): number {
    return Math.max(this.cells.length, FIRST_CAPACITY) + this.decorationWeight;
  }

  /** The part of its weight that is styles and marks. */
  get decorationWeight(): number {
    const objects = Math.min(this.objectWeight, this.length * this.maxObjectWeight);
    return (this.styles?.numbers.length ?? 0) + objects;
  }

  /** Whether nothing has happened to it yet. */
  get isFresh(): boolean {
    return !this.isChanged && !this.isEnded && !this.isContinuation && this.written === undefined;
  }

  /** Its length without the blanks at its end. */
  get trimmedLength(): number {
    let end = this.length;
    while (end > 0 && isBlank(this.cells[end - 1]!)) end--;
    return end;
  }

  /** Empties the row, and lets other rows have its memory. */
  free(): void {
    this.length = 0;
    this.cells = returnToPool(this.cells);
    this.dropStyles();
  }

  /** Prepares the columns from `start` up to `end` for text, and returns the cells to put it in. */
  open(start: number, end: number, style: Style): Int32Array {
    if (start < this.length) this.prepareOverwrite(start, end);
    if (end > this.length) this.extend(start, end);
    else if (end === this.length - 1 && this.cells[end] === BLANK) this.length = end;
    if (style.link !== '' && style.link !== this.styles?.linkAt(start - 1)) {
      this.addObjectWeight(OBJECT_WEIGHT + (style.link.length >> 2));
    }
    if (style !== PLAIN) this.styles ??= new RowStyles(this.cells.length, this.length);
    this.styles?.paint(start, end, style);
    this.isChanged = true;
    return this.cells;
  }

  marksAt(column: number): string {
    return this.cells[column]! & HAS_MARKS ? this.marks![column]! : '';
  }

  addMark(column: number, mark: string): void {
    const marks = this.marksAt(column) + mark;
    (this.marks ??= [])[column] = marks;
    this.cells[column]! |= HAS_MARKS;
    this.addObjectWeight(OBJECT_WEIGHT);
    this.isChanged = true;
  }

  styleAt(column: number): Style {
    return this.styles?.at(column) ?? PLAIN;
  }

  erase(start: number, end = Infinity): void {
    if (start >= this.length) return;
    this.prepareOverwrite(start, end);
    if (end >= this.length) this.length = start;
    else this.blank(start, end);
    this.shrink();
  }

  /** Shifts the cells from `start` on to the right, and drops those that pass `limit`. */
  insert(start: number, count: number, limit: number): void {
    if (start >= this.length) return;
    this.erase(Math.max(start, limit - count));
    const { length } = this;
    if (start >= length) return;
    this.prepareOverwrite(start, start);
    this.extend(length + count, length + count);
    this.move(start + count, start, length);
    this.blank(start, start + count);
    this.shrink();
  }

  remove(start: number, count: number): void {
    if (start + count >= this.length) return this.erase(start);
    this.prepareOverwrite(start, start + count);
    this.move(start, start + count, this.length);
    this.length -= count;
    this.shrink();
  }

  /**
   * Prepares columns to be overwritten. A wide character that would be cut in half is blanked, and
   * tabs become spaces, since their width would no longer be right.
   */
  private prepareOverwrite(start: number, end: number): void {
    const { cells } = this;
    this.isRedrawn = this.isChanged = true;
    if (this.firstTab !== undefined) this.expandTabs(this.firstTab);
    if (isWideTail(cells[start]!)) this.blank(start - 1, start + 1);
    if (end < this.length && isWideTail(cells[end]!)) this.blank(end - 1, end + 1);
  }

  private addObjectWeight(weight: number): void {
    this.objectWeight += weight;
    this.maxObjectWeight = Math.max(this.maxObjectWeight, weight);
  }

  private expandTabs(start: number): void {
    this.firstTab = undefined;
    for (let column = start; column < this.length; column++) {
      const code = this.cells[column]! & ~HAS_MARKS;
      if (code === TAB || code === TAB_TAIL) this.blank(column, column + 1);
      else if (this.marksAt(column)) this.marks![column] = this.marksAt(column).replace(/\t/g, '');
    }
  }

  /** Lengthens it to `end`, with blanks up to `start`. */
  private extend(start: number, end: number): void {
    if (end > this.cells.length) {
      this.cells = enlarged(this.cells, Math.max(FIRST_CAPACITY, end));
      this.styles?.reserve(this.cells.length);
    }
    if (start > this.length) this.blank(this.length, start);
    this.length = end;
  }

  private shrink(): void {
    while (this.length > 0 && this.cells[this.length - 1] === BLANK) this.length--;
    if (this.length === 0) this.dropStyles();
  }

  private dropStyles(): void {
    if (this.styles) returnToPool(this.styles.numbers);
    this.styles = undefined;
    this.objectWeight = 0;
  }

  private blank(start: number, end: number): void {
    this.cells.fill(BLANK, start, end);
    this.styles?.paint(start, end, PLAIN);
  }

  private move(target: number, start: number, end: number): void {
    this.cells.copyWithin(target, start, end);
    this.styles?.move(target, start, end);
    if (!this.marks) return;
    this.marks.length = this.length;
    this.marks.copyWithin(target, start, end);
  }
}

function isBlank(cell: number): boolean {
  return cell === BLANK || cell === SPACE || cell === TAB || cell === TAB_TAIL;
}

function isWideTail(cell: number): boolean {
  return (cell & ~HAS_MARKS) === WIDE_TAIL;
}

/** Each cell takes this many numbers: attributes with the underline above them, and three colours. */
const STRIDE = 4;
const UNDERLINE_SHIFT = 8;

/**
 * Stores the style of each cell of a row as numbers. Rows live long, so style objects would be
 * promoted to V8's old heap and pile up there.
 */
class RowStyles {
  numbers = NO_NUMBERS;
  /** The URL of each cell. The array exists only once some cell has a link. */
  private links: (string | undefined)[] | undefined;

  constructor(capacity: number, plainCells: number) {
    this.reserve(capacity);
    this.paint(0, plainCells, PLAIN);
  }

  reserve(cells: number): void {
    if (cells * STRIDE > this.numbers.length) this.numbers = enlarged(this.numbers, cells * STRIDE);
  }

  at(column: number): Style {
    const { numbers } = this;
    const at = column * STRIDE;
    return {
      attributes: numbers[at]! & 0xff,
      underline: numbers[at]! >> UNDERLINE_SHIFT,
      foreground: numbers[at + 1]!,
      background: numbers[at + 2]!,
      underlineColor: numbers[at + 3]!,
      link: this.linkAt(column),
    };
  }

  linkAt(column: number): string {
    return this.links?.[column] ?? '';
  }

  /** The first column after `start` that has another style, or else `limit`. */
  endOfRun(start: number, limit: number): number {
    const { numbers, links } = this;
    let at = (start + 1) * STRIDE;
    while (at < limit * STRIDE && numbers[at] === numbers[at - STRIDE]) {
      if (links && at % STRIDE === 0 && this.linkAt(at / STRIDE) !== this.linkAt(start)) break;
      at++;
    }
    return Math.floor(at / STRIDE);
  }

  paint(start: number, end: number, style: Style): void {
    const { numbers } = this;
    const { foreground, background, underlineColor, link } = style;
    const attributes = style.attributes | (style.underline << UNDERLINE_SHIFT);
    for (let at = start * STRIDE; at < end * STRIDE;) {
      numbers[at++] = attributes;
      numbers[at++] = foreground;
      numbers[at++] = background;
      numbers[at++] = underlineColor;
    }
    if (link !== '' || this.links) this.linksUpTo(end).fill(link, start, end);
  }

  move(target: number, start: number, end: number): void {
    this.numbers.copyWithin(target * STRIDE, start * STRIDE, end * STRIDE);
    if (this.links) {
      this.linksUpTo(Math.max(end, target + end - start)).copyWithin(target, start, end);
    }
  }

  private linksUpTo(end: number): (string | undefined)[] {
    const links = (this.links ??= []);
    if (links.length < end) links.length = end;
    return links;
  }
}

// V8 lets tens of megabytes of dead typed arrays gather before it looks for them, so the arrays
// that rows outgrow or give up are used again. Every length is a power of two.

const MAX_NUMBERS = 1024 * 1024;

const NO_NUMBERS: Int32Array = new Int32Array(0);

/** The unused arrays, indexed by the base 2 logarithm of their length. */
const spare: Int32Array[][] = [];
let spareNumbers = 0;

/** Returns a copy of `old` with at least `length` elements. The new elements are not zeroed. */
function enlarged(old: Int32Array, length: number): Int32Array {
  const power = 32 - Math.clz32(length - 1);
  let larger = spare[power]?.pop();
  if (larger) spareNumbers -= larger.length;
  else larger = new Int32Array(1 << power);
  larger.set(old);
  returnToPool(old);
  return larger;
}

/** Returns an array to the pool, and gives back an empty one for the caller to store instead. */
function returnToPool(array: Int32Array): Int32Array {
  if (array.length > 0 && spareNumbers + array.length <= MAX_NUMBERS) {
    (spare[31 - Math.clz32(array.length)] ??= []).push(array);
    spareNumbers += array.length;
  }
  return NO_NUMBERS;
}
