import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../text/byte-builder';
import { NO_BYTES } from '../text/lines';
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
  ShownLink,
  IsSpanOpen,
  IsLinkOpen,
  Styles,
  NoLink,
  Url,
  UrlLink,
  UrlLeft,
  IsLast,
  IsUrlUnfinished,
}

const FIELDS_SIZE = 128;
const UNKNOWN_STYLE = 0xffffffff;
/** The most bytes in a link's tag. */
const MAX_LINK_SIZE = 16 * 1024;
const LENGTH_SIZE = 4;
/** The most bytes in a plain URL, as in assembly/urls.ts. */
const MAX_URL_SIZE = 4096;
const URL_ROOM = MAX_URL_SIZE + 64;
/** In a tag, `&` takes five bytes. */
const URL_LINK_ROOM = 5 * URL_ROOM;

/** Writes text as the lines of an HTML page, with their styles and links. */
export class MarkupKernel<Style> {
  private readonly workspace: Workspace;
  private readonly fields: Uint32Array;
  private readonly memory: Buffer;
  private readonly noLink: number;
  private readonly links: [number, number];
  private readonly styles: StyleCache<Style>;
  private readonly target: number;
  private targetEnd: number;
  /** The input from the start of a URL whose end has not come yet. */
  private held: Buffer = NO_BYTES;
  /** This is reused, because a new buffer for each chunk would pile up as garbage. */
  private readonly joined = new ByteBuilder();

  /** @param labelRoom The most bytes in a label. */
  constructor(labelRoom: number, rules: StyleRules<Style>) {
    const linkRoom = LENGTH_SIZE + MAX_LINK_SIZE;
    // Past its limit, the kernel may still begin a line, open its tags and copy a window of text.
    const targetRoom = OUTPUT_CHUNK_SIZE + labelRoom + 2 * linkRoom + WINDOW_SIZE;
    const tablesRoom = FIELDS_SIZE + STYLE_CACHE_SIZE + URL_ROOM + URL_LINK_ROOM;
    this.workspace = new Workspace(tablesRoom + 3 * linkRoom + labelRoom + targetRoom);
    const { memory, start } = this.workspace;
    this.memory = memory;
    this.fields = new Uint32Array(memory.buffer, start, FIELDS_SIZE / 4);
    this.styles = new StyleCache(memory, start + FIELDS_SIZE, rules, () => {
      this.fields[PageField.ShownStyle] = UNKNOWN_STYLE;
    });
    this.fields[PageField.Styles] = this.styles.address;
    this.noLink = this.fields[PageField.Link] = start + tablesRoom;
    this.fields[PageField.NoLink] = this.noLink;
    this.fields[PageField.Url] = this.styles.address + STYLE_CACHE_SIZE;
    this.fields[PageField.UrlLink] = this.fields[PageField.Url] + URL_ROOM;
    this.links = [this.noLink + linkRoom, this.noLink + 2 * linkRoom];
    this.fields[PageField.Label] = this.noLink + 3 * linkRoom;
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

  /** Cuts `text`, after any input that was held back, into pieces that `run` reads in place. */
  protected windows(text: Buffer): Iterable<Buffer> {
    const { held, joined, workspace } = this;
    if (held.length === 0) return workspace.views(text);
    this.held = NO_BYTES;
    joined.append(held);
    joined.append(text);
    return workspace.views(joined.take());
  }

  /**
   * Writes part of a window, and returns where it stopped: when the output is full, before a line
   * that is not allowed yet, or at an escape sequence other than a whole SGR. It holds back a URL
   * that reaches `end`, until `endInput` is called.
   */
  protected run(window: Buffer, start: number, end: number): number {
    const { fields, workspace } = this;
    const { kernels, start: page } = workspace;
    const base = workspace.addressOf(window);
    const limit = this.target + OUTPUT_CHUNK_SIZE;
    for (let source = base + start; ;) {
      this.targetEnd = kernels.writeMarkup(source, base + end, this.targetEnd, limit, page);
      const learned = this.styles.learn();
      if (!learned) break;
      fields[PageField.Style] = learned.style;
      source = learned.end;
    }
    const stop = fields[PageField.Source]! - base;
    if (!fields[PageField.IsUrlUnfinished]) return stop;
    this.held = Buffer.from(window.subarray(stop, end));
    return end;
  }

  protected endInput(): void {
    this.fields[PageField.IsLast] = 1;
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

  /** Sets the opening tag of the current link, or ends the link if `tag` is empty or too long. */
  protected setLink(tag: string): void {
    if (Buffer.byteLength(tag) > MAX_LINK_SIZE) tag = '';
    // The kernel tells links apart by their addresses.
    const unused = this.links[this.fields[PageField.ShownLink] === this.links[0] ? 1 : 0];
    this.putText(unused, tag);
    this.fields[PageField.Link] = tag ? unused : this.noLink;
  }

  private putText(address: number, text: string): void {
    const length = this.memory.write(text, address + LENGTH_SIZE);
    this.memory.writeUInt32LE(length, address);
  }
}
