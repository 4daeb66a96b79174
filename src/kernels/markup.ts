import { OUTPUT_CHUNK_SIZE } from '../text/byte-builder';
import { STYLE_CACHE_SIZE, StyleCache } from './style-cache';
import type { StyleRules } from './style-cache';
import { WINDOW_SIZE, Workspace } from './workspace';

/** The fields of `Page` in assembly/markup.ts, where each is described. */
const enum PageField {
  Source,
  Lines,
  LinesLeft,
  IsLineOpen,
  Label,
  Style,
  Link,
  ShownStyle,
  IsLinkDue,
  IsSpanOpen,
  IsLinkOpen,
  Styles,
  UrlLeft,
  IsLast,
  IsUrlUnfinished,
}

const FIELDS_SIZE = 128;
const UNKNOWN_STYLE = 0xffffffff;
/** This fits the tag of an address of 4 KiB, even if each of its bytes becomes `&quot;`. */
const LINK_ROOM = 25 * 1024;
const LENGTH_SIZE = 4;

/** Writes text as the lines of an HTML page, with their styles and links. */
export class MarkupKernel<Style> {
  private readonly workspace: Workspace;
  private readonly fields: Uint32Array;
  private readonly memory: Buffer;
  private readonly styles: StyleCache<Style>;
  private readonly target: number;
  private targetEnd: number;

  /** @param labelRoom The most bytes in a label. */
  constructor(labelRoom: number, rules: StyleRules<Style>) {
    // Past its limit, the kernel may still begin a line, open its tags and copy a window of text.
    const targetRoom = OUTPUT_CHUNK_SIZE + labelRoom + 2 * LINK_ROOM + WINDOW_SIZE;
    const tablesRoom = FIELDS_SIZE + STYLE_CACHE_SIZE;
    this.workspace = new Workspace(tablesRoom + LINK_ROOM + labelRoom + targetRoom);
    const { memory, start } = this.workspace;
    this.memory = memory;
    this.fields = new Uint32Array(memory.buffer, start, FIELDS_SIZE / 4);
    this.styles = new StyleCache(memory, start + FIELDS_SIZE, rules, () => {
      this.fields[PageField.ShownStyle] = UNKNOWN_STYLE;
    });
    this.fields[PageField.Styles] = this.styles.address;
    this.fields[PageField.Link] = start + tablesRoom;
    this.fields[PageField.Label] = start + tablesRoom + LINK_ROOM;
    this.target = this.targetEnd = this.fields[PageField.Label] + labelRoom;
  }

  get isFull(): boolean {
    return this.targetEnd >= this.target + OUTPUT_CHUNK_SIZE;
  }

  /** How many lines have begun. */
  get lineCount(): number {
    return this.fields[PageField.Lines]!;
  }

  set lineCount(count: number) {
    this.fields[PageField.Lines] = count;
  }

  get style(): Style {
    return this.styles.styleOf(this.fields[PageField.Style]!);
  }

  set style(style: Style) {
    this.fields[PageField.Style] = this.styles.numberOf(style);
  }

  /** Whether `run` stopped at a URL that may go on beyond its text. */
  protected get isAtUnfinishedUrl(): boolean {
    return this.fields[PageField.IsUrlUnfinished] === 1;
  }

  /** Returns at most one window of text where `run` can read it in place. */
  protected windowOf(text: Buffer): Buffer {
    const address = this.workspace.addressOf(text);
    return this.memory.subarray(address, address + text.length);
  }

  /**
   * Writes part of a window, and returns where it stopped: when the output is full, before a line
   * that is not allowed yet, or at an escape sequence other than a whole SGR. If the text
   * `mayContinue`, it also stops at a URL that reaches the end.
   */
  protected run(window: Buffer, start: number, mayContinue: boolean): number {
    const { fields } = this;
    const { kernels, start: page } = this.workspace;
    const base = window.byteOffset;
    const end = base + window.length;
    const limit = this.target + OUTPUT_CHUNK_SIZE;
    fields[PageField.IsLast] = Number(!mayContinue);
    for (let source = base + start; ;) {
      this.targetEnd = kernels.writeMarkup(source, end, this.targetEnd, limit, page);
      const learned = this.styles.learn();
      if (!learned) return fields[PageField.Source]! - base;
      fields[PageField.Style] = learned.style;
      source = learned.end;
    }
  }

  /** Ends a last line that has no newline, and returns whether there was one. */
  endLine(): boolean {
    const { fields } = this;
    if (!fields[PageField.IsLineOpen]) return false;
    if (fields[PageField.IsSpanOpen]) this.append('</span>');
    if (fields[PageField.IsLinkOpen]) this.append('</a>');
    this.append('</div>');
    fields[PageField.IsLineOpen] = 0;
    return true;
  }

  /** Appends a few tags to the kernel's output. */
  append(markup: string): void {
    this.targetEnd += this.memory.write(markup, this.targetEnd);
  }

  /** Returns the output so far, which is valid until more is written. */
  take(): Buffer {
    const written = this.memory.subarray(this.target, this.targetEnd);
    this.targetEnd = this.target;
    return written;
  }

  /** Lets `count` lines begin, each with `label` in its gutter. The Tab key skips that link. */
  protected allowLines(count: number, label: string): void {
    this.fields[PageField.LinesLeft] = count;
    this.putText(this.fields[PageField.Label]!, `" tabindex=-1>${label}</a>`);
  }

  /** Makes `run` stop before the next line, so that it can be given a new label. */
  renewLabel(): void {
    this.fields[PageField.LinesLeft] = 0;
  }

  /** Sets the opening tag of the current link, or ends the link if `tag` is empty. */
  protected setLink(tag: string): void {
    this.putText(this.fields[PageField.Link]!, tag);
    this.fields[PageField.IsLinkDue] = tag ? 1 : this.fields[PageField.IsLinkOpen]!;
  }

  private putText(address: number, text: string): void {
    const length = this.memory.write(text, address + LENGTH_SIZE);
    this.memory.writeUInt32LE(length, address);
  }
}
