import type { Style } from '../style';
import { enlarged, returnToPool, NO_NUMBERS } from './array-pool';

/** Each cell takes this many numbers: attributes with the underline above them, and three colours. */
const STRIDE = 4;
const UNDERLINE_SHIFT = 8;

/**
 * Stores the style of each cell of a row as numbers. Rows live long, so style objects would be
 * promoted to V8's old heap and pile up there.
 */
export class RowStyles {
  private numbers = NO_NUMBERS;
  /** The URL of each cell. The array exists only once some cell has a link. */
  private links: (string | undefined)[] | undefined;

  /** How much memory it takes without its links, in cells. */
  get weight(): number {
    return this.numbers.length;
  }

  reserve(cells: number): void {
    if (cells * STRIDE > this.numbers.length) this.numbers = enlarged(this.numbers, cells * STRIDE);
  }

  release(): void {
    this.numbers = returnToPool(this.numbers);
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

  dropLinks(): void {
    this.links = undefined;
  }

  private linksUpTo(end: number): (string | undefined)[] {
    const links = (this.links ??= []);
    if (links.length < end) links.length = end;
    return links;
  }
}
