import { LF } from '../text/lines';
import { DEL, EscapeParser, FF, NO_ACTIONS, TAB, VT } from './parser';

const ZEROS = Buffer.alloc(4096);

function startsWithZeros(bytes: Buffer, start: number, end: number): boolean {
  const zerosEnd = start + ZEROS.length;
  return zerosEnd <= end && bytes[start] === 0 && ZEROS.compare(bytes, start, zerosEnd) === 0;
}

/**
 * Tells whether bytes that start in a line's first column draw on that line, which means that they
 * print text or erase it. `ESC [ K` draws, but not after `ESC [ A` has moved the cursor up.
 */
export class DrawingScan {
  private hasLeftColumn = false;
  private hasLeftRow = false;
  /** It is set once an erasure or a newline has decided the current call of `draws`. */
  private result: boolean | undefined;
  private readonly parser = new EscapeParser({
    ...NO_ACTIONS,
    execute: (byte) => {
      if (byte === LF) this.result = false;
      else if (byte === TAB) this.hasLeftColumn = true;
      else if (byte === VT || byte === FF) this.hasLeftRow = true;
    },
    escDispatch: (final, collected) => {
      if (collected === 0 && 'DEM8'.includes(String.fromCharCode(final))) this.hasLeftRow = true;
    },
    csiDispatch: (final, _collected, parameters) =>
      this.followCsi(String.fromCharCode(final), parameters.at(0)),
  });

  reset(): void {
    this.parser.end();
    this.hasLeftColumn = this.hasLeftRow = false;
  }

  /** Looks no further than a newline. A sequence may continue in the next call. */
  draws(bytes: Buffer, start: number, end: number): boolean {
    const { parser } = this;
    // A hole in a log, as copytruncate leaves, reads as gigabytes of zeros. One does what all do.
    while (startsWithZeros(bytes, start, end)) start += ZEROS.length - 1;
    this.result = undefined;
    while (start < end && this.result === undefined) {
      if (parser.isInGround && bytes[start]! >= 0x20 && bytes[start] !== DEL) return true;
      start = parser.step(bytes, start, end);
    }
    return this.result ?? false;
  }

  private followCsi(final: string, parameter: number): void {
    if (final === 'K' || final === 'J') {
      const erasesAll = parameter === 2 || (parameter === 0 && !this.hasLeftColumn);
      if (erasesAll && !this.hasLeftRow) this.result = true;
    } else if (final === 'G') this.hasLeftColumn = parameter > 1;
    else if (final === 'C') this.hasLeftColumn = true;
    else if ('ABEFHdfu'.includes(final)) this.hasLeftRow = true;
  }
}
