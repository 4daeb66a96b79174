import type { Kernels } from '../../kernels/kernels';
import { EscapeParser, NO_ACTIONS } from '../parser';
import { applySgr, PLAIN, transition } from '../style';
import type { Style } from '../style';

// The layout that kernels/assembly/plain-lines.ts reads.
const MAX_STYLES = 1024;
const STYLE_SIZE = 96;
const SLOTS = 4096;
const SLOT_SIZE = 48;
const SLOT_FROM = 32;
const SLOT_TO = 36;
const STYLES_START = SLOTS * SLOT_SIZE;

export const TABLE_SIZE = STYLES_START + MAX_STYLES * STYLE_SIZE;

/**
 * Caches for the kernel which SGR sequence leads from which style to which, and how each style is
 * written. So the kernel needs no knowledge of SGR, and cannot disagree with the screen.
 */
export class StyleTable {
  private readonly styles: Style[] = [];
  private readonly numbers = new Map<string, number>();
  private slotsUsed = 0;
  private learned = PLAIN;
  private readonly parser: EscapeParser;

  constructor(
    private readonly memory: Buffer,
    readonly address: number,
  ) {
    this.parser = new EscapeParser({
      ...NO_ACTIONS,
      csiDispatch: (_final, _collected, parameters) =>
        (this.learned = applySgr(this.learned, parameters)),
    });
    this.add(PLAIN);
  }

  /** Returns a style's number. A full table is emptied first, which invalidates earlier numbers. */
  numberOf(style: Style): number {
    if (this.styles.length > MAX_STYLES - 2 || this.slotsUsed > SLOTS / 2) {
      this.memory.fill(0, this.address, this.address + STYLES_START);
      this.styles.length = this.slotsUsed = 0;
      this.numbers.clear();
      this.add(PLAIN);
    }
    return this.add(style);
  }

  styleOf(number: number): Style {
    return this.styles[number]!;
  }

  /** Fills the slot for the sequence at which the kernel has just stopped. */
  learn({ unknownStart, unknownEnd, unknownFrom, unknownSlot }: Kernels): void {
    this.learned = this.styleOf(unknownFrom.value);
    this.parser.feed(this.memory, unknownStart.value, unknownEnd.value);
    this.memory.writeInt32LE(unknownFrom.value + 1, unknownSlot.value + SLOT_FROM);
    this.memory.writeInt32LE(this.add(this.learned), unknownSlot.value + SLOT_TO);
    this.slotsUsed++;
  }

  private add(style: Style): number {
    const text = transition(PLAIN, style);
    let number = this.numbers.get(text);
    if (number === undefined) {
      this.numbers.set(text, (number = this.styles.push(style) - 1));
      const entry = this.address + STYLES_START + number * STYLE_SIZE;
      this.memory[entry] = this.memory.write(text, entry + 1, 'latin1');
    }
    return number;
  }
}
