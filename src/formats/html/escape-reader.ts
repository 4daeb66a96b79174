import { EscapeParser, NO_ACTIONS, SGR } from '../../terminal/parser';
import { applyOsc, applySgr, PLAIN, transition } from '../../terminal/style';
import type { Style } from '../../terminal/style';
import { LF } from '../../text/lines';
import { MAX_LINK_SIZE, MAX_STYLES, PageField } from './markup-kernel';
import type { MarkupKernel } from './markup-kernel';
import { linkTag, styleTag } from './tags';

/** Reads the sequences that the kernel does not know yet, and tells it their styles and links. */
export class EscapeReader {
  private readonly parser: EscapeParser;
  /** The styles that the kernel has tags for, by address, and their addresses by their SGR. */
  private styles = new Map<number, Style>();
  private addresses = new Map<string, number>();
  /** Holds the current link apart from the cached styles, since nearly every link is new. */
  private linked = PLAIN;
  /** The length of a character that cancelled a sequence. The kernel must read it again as text. */
  private overrun = 0;
  private hasOsc = false;

  constructor(private readonly kernel: MarkupKernel) {
    this.parser = new EscapeParser({
      ...NO_ACTIONS,
      print: (code) => (this.overrun = Buffer.byteLength(String.fromCodePoint(code))),
      execute: (byte) => (this.overrun = Number(byte === LF)),
      csiDispatch: (final, collected, parameters) => {
        if (final !== SGR || collected !== 0) return;
        this.setStyle(applySgr(this.styles.get(kernel.fields[PageField.Style]!)!, parameters));
      },
      oscDispatch: (text) => this.applyLink(text),
    });
    this.setStyle(PLAIN);
  }

  /** Reads the sequence at which the kernel stopped, and returns the address after it. */
  read(start: number, end: number): number {
    const { kernel, parser } = this;
    this.hasOsc = false;
    parser.feed(kernel.workspace.memory, start, start + 1);
    const after = this.resume(start + 1, end);
    const isWhole = parser.isInGround && after - start === kernel.fields[PageField.MissedLength];
    if (isWhole && !this.hasOsc) kernel.rememberOutcome();
    return after;
  }

  /** Reads the rest of a sequence, if one is unfinished. */
  resume(at: number, end: number): number {
    const { parser } = this;
    const { memory } = this.kernel.workspace;
    this.overrun = 0;
    while (at < end && !parser.isInGround) parser.feed(memory, at, ++at);
    return at - this.overrun;
  }

  private applyLink(text: string): void {
    const { link } = this.linked;
    this.hasOsc = true;
    this.linked = applyOsc(this.linked, text);
    if (this.linked.link === link) return;
    const tag = linkTag(this.linked.link);
    this.kernel.setLink(Buffer.byteLength(tag) > MAX_LINK_SIZE ? '' : tag);
  }

  private setStyle(style: Style): void {
    const key = transition(PLAIN, style);
    this.kernel.fields[PageField.Style] = this.addresses.get(key) ?? this.add(key, style);
  }

  private add(key: string, style: Style): number {
    if (this.styles.size === MAX_STYLES) {
      this.kernel.forgetStyles();
      // A cleared Map's old table points to its new one, so garbage would pile up in the old heap.
      this.styles = new Map();
      this.addresses = new Map();
      this.add(transition(PLAIN, PLAIN), PLAIN);
    }
    const address = this.kernel.putStyle(this.styles.size, styleTag(style));
    this.styles.set(address, style);
    this.addresses.set(key, address);
    return address;
  }
}
