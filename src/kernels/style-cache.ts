// Remembers for a kernel which SGR sequence leads from which style to which, and how each style is
// written. So no kernel knows what SGR means, and none can disagree with the screen. A kernel stops
// at a sequence that it has not met in the current style, and its wrapper then calls `learn`.

/** What the cache must be told about styles, which it never looks into. */
export interface StyleRules<Style> {
  readonly plain: Style;
  /** Returns the style after one whole SGR sequence. */
  after(style: Style, sequence: Buffer): Style;
  /** Styles that look alike have the same key. */
  keyOf(style: Style): string;
  /** Returns the ASCII text that a kernel writes to open the style. It has at most 252 bytes. */
  textOf(style: Style): string;
}

// assembly/style-cache.ts describes this layout.
const HEADER_SIZE = 64;
const SLOTS = 4096;
const SLOT_SIZE = 64;
const BEFORE = 48;
const AFTER = 52;
const TEXTS = HEADER_SIZE + SLOTS * SLOT_SIZE;
const TEXT_SIZE = 256;
const MAX_STYLES = 1024;
/** A search ends at a free slot, so the table must never fill up. */
const MAX_SLOTS_USED = 0.75 * SLOTS;

export const STYLE_CACHE_SIZE = TEXTS + MAX_STYLES * TEXT_SIZE;

export class StyleCache<Style> {
  private styles: Style[] = [];
  private numbers = new Map<string, number>();
  private slotsUsed = 0;
  /** The slot of the last miss, or 0 if it has been filled, and where its sequence starts and ends. */
  private readonly miss: Uint32Array;

  constructor(
    private readonly memory: Buffer,
    readonly address: number,
    private readonly rules: StyleRules<Style>,
    /** Is called when the cache was full, and earlier numbers have lost their meaning. */
    private readonly onRenumbered?: () => void,
  ) {
    this.miss = new Uint32Array(memory.buffer, address, 3);
    this.numberOf(rules.plain);
  }

  styleOf(number: number): Style {
    return this.styles[number]!;
  }

  numberOf(style: Style): number {
    const key = this.rules.keyOf(style);
    return this.numbers.get(key) ?? this.add(key, style);
  }

  /** If the kernel stopped at a miss, caches it and returns the style after it, and its end. */
  learn(): { readonly style: number; readonly end: number } | undefined {
    const { memory, miss } = this;
    const slot = miss[0]!;
    if (slot === 0) return undefined;
    miss[0] = 0;
    const end = miss[2]!;
    const before = this.styleOf(memory.readUInt32LE(slot + BEFORE) - 1);
    const style = this.numberOf(this.rules.after(before, memory.subarray(miss[1], end)));
    // If `numberOf` has just freed every slot, this one stays free, since only `BEFORE` claims it.
    memory.writeUInt32LE(style, slot + AFTER);
    if (++this.slotsUsed === MAX_SLOTS_USED) this.freeSlots();
    return { style, end };
  }

  private add(key: string, style: Style): number {
    if (this.styles.length === MAX_STYLES) {
      this.freeSlots();
      this.styles = [];
      // A cleared Map's old table points to its new one, so garbage would pile up in the old heap.
      this.numbers = new Map();
      this.numberOf(this.rules.plain);
      this.onRenumbered?.();
    }
    const number = this.styles.push(style) - 1;
    this.numbers.set(key, number);
    const text = this.address + TEXTS + number * TEXT_SIZE;
    this.memory.writeUInt32LE(this.memory.write(this.rules.textOf(style), text + 4), text);
    return number;
  }

  private freeSlots(): void {
    this.memory.fill(0, this.address + HEADER_SIZE, this.address + TEXTS);
    this.slotsUsed = 0;
  }
}
