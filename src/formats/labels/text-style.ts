import { EscapeParser, NO_ACTIONS, SGR } from '../../terminal/parser';
import type { CsiParameters, ParserActions } from '../../terminal/parser';

/**
 * Tracks the colours and attributes that a text sets, so that they can be set again after a label.
 * Unlike the screen's `Style`, it also keeps codes that it does not know, such as those for fonts.
 */
export class TextStyle {
  /** The latest SGR sequence for each thing that SGR can set, oldest first. */
  private readonly settings = new Map<number, string>();
  readonly parser: EscapeParser;

  /** `others` receives everything that the parser finds, except for SGR sequences. */
  constructor(others: ParserActions = NO_ACTIONS) {
    this.parser = new EscapeParser({
      ...others,
      csiDispatch: (final, collected, parameters) => {
        if (final === SGR && collected === 0) this.apply(parameters);
        else others.csiDispatch(final, collected, parameters);
      },
    });
  }

  /** Whether `byte`, if it came next, would be drawn. */
  isVisible(byte: number): boolean {
    return this.parser.isInGround && (byte >= 0x20 || byte === 0x09);
  }

  /** Returns `label` between a reset of the text's style and the sequences that restore it. */
  around(label: string): string {
    if (this.settings.size === 0 || label === '') return label;
    return `\x1b[0m${label}${[...this.settings.values()].join('')}`;
  }

  private apply(parameters: CsiParameters): void {
    for (let index = 0; index < parameters.length;) {
      const code = parameters.at(index++);
      let setting = String(code);
      if ((code === 38 || code === 48 || code === 58) && !parameters.followsColon(index)) {
        // 38;5;N and 38;2;R;G;B are one setting each.
        const end = Math.min(index + (parameters.at(index) === 5 ? 2 : 4), parameters.length);
        while (index < end) setting += `;${parameters.at(index++)}`;
      }
      // An omitted number, such as the colour space in 38:2::R:G:B, reads as 0 and means the same.
      while (parameters.followsColon(index)) setting += `:${parameters.at(index++)}`;
      if (code === 0) this.settings.clear();
      for (const ended of ENDS[code] ?? []) this.settings.delete(ended);
      if (code === 0 || code in ENDS || code > 107) continue;
      this.settings.delete(slotOf(code));
      this.settings.set(slotOf(code), `\x1b[${setting}m`);
    }
  }
}

/** The codes that turn settings off, with the slots of those settings. */
const ENDS: Partial<Record<number, number[]>> = {
  22: [1, 2],
  23: [3],
  24: [4, 21],
  25: [5, 6],
  27: [7],
  28: [8],
  29: [9],
  39: [38],
  49: [48],
  59: [58],
};

/** Every foreground colour shares a slot, and so does every background colour. */
function slotOf(code: number): number {
  const tens = Math.floor(code / 10);
  return tens === 3 || tens === 9 ? 38 : tens === 4 || tens === 10 ? 48 : code;
}
