import { WINDOW_SIZE, Workspace } from '../../kernels/workspace';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../../text/byte-builder';

/** The fields of `Page` in kernels/assembly/html/page.ts, where each is described. */
export const enum PageField {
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
  Changes,
  MissedLength,
  MissedOutcome,
  PlainStyle,
  NoLink,
  Url,
  UrlLink,
  UrlLeft,
  IsLast,
  IsUrlUnfinished,
}

const FIELDS_SIZE = 128;
const CHANGES_SIZE = 4096 * 64;
export const MAX_STYLES = 1024;
/** The bytes reserved for each style's tag, which is more than the longest needs. */
const STYLE_SIZE = 256;
const STYLES_SIZE = MAX_STYLES * STYLE_SIZE;
/** The most bytes in a link's tag. */
export const MAX_LINK_SIZE = 16 * 1024;
const LENGTH_SIZE = 4;
/** The most bytes in a plain URL, as in kernels/assembly/html/urls.ts. */
const MAX_URL_SIZE = 4096;
const URL_ROOM = MAX_URL_SIZE + 64;
/** In a tag, `&` takes five bytes. */
const URL_LINK_ROOM = 5 * URL_ROOM;
const NOTHING = Buffer.alloc(0);

/** Calls the kernel that writes a page's lines, and lays out the memory that it uses. */
export class MarkupKernel {
  readonly workspace: Workspace;
  readonly fields: Uint32Array;
  private readonly memory: Buffer;
  private readonly noLink: number;
  private readonly links: [number, number];
  private readonly styles: number;
  private readonly target: number;
  private targetEnd: number;
  /** The input from the start of a URL whose end has not come yet. */
  private held = NOTHING;
  /** This is reused, because a new buffer for each chunk would pile up as garbage. */
  private readonly joined = new ByteBuilder();

  /** @param labelRoom The most bytes in a label. */
  constructor(labelRoom: number) {
    const linkRoom = LENGTH_SIZE + MAX_LINK_SIZE;
    // Past its limit, the kernel may still begin a line, open its tags and copy a window of text.
    const targetRoom = OUTPUT_CHUNK_SIZE + labelRoom + 2 * linkRoom + WINDOW_SIZE;
    const tablesRoom = FIELDS_SIZE + CHANGES_SIZE + STYLES_SIZE + URL_ROOM + URL_LINK_ROOM;
    this.workspace = new Workspace(tablesRoom + 3 * linkRoom + labelRoom + targetRoom);
    const { memory, start } = this.workspace;
    this.memory = memory;
    this.fields = new Uint32Array(memory.buffer, start, FIELDS_SIZE / 4);
    this.fields[PageField.Changes] = start + FIELDS_SIZE;
    this.styles = this.fields[PageField.PlainStyle] = start + FIELDS_SIZE + CHANGES_SIZE;
    this.noLink = this.fields[PageField.Link] = start + tablesRoom;
    this.fields[PageField.NoLink] = this.noLink;
    this.fields[PageField.Url] = this.styles + STYLES_SIZE;
    this.fields[PageField.UrlLink] = this.styles + STYLES_SIZE + URL_ROOM;
    this.links = [this.noLink + linkRoom, this.noLink + 2 * linkRoom];
    this.fields[PageField.Label] = this.noLink + 3 * linkRoom;
    this.target = this.targetEnd = this.fields[PageField.Label] + labelRoom;
  }

  get isFull(): boolean {
    return this.targetEnd >= this.target + OUTPUT_CHUNK_SIZE;
  }

  /** Returns `text` after the input that `run` held back, which must be run again. */
  withHeld(text: Buffer): Buffer {
    const { held, joined } = this;
    if (held.length === 0) return text;
    this.held = NOTHING;
    joined.append(held);
    joined.append(text);
    return joined.take();
  }

  /**
   * Writes what it can of a range of the memory, and returns where it stopped. It holds back a URL
   * that reaches the end of the range, unless `IsLast` is set.
   */
  run(source: number, end: number): number {
    const { kernels, start } = this.workspace;
    const limit = this.target + OUTPUT_CHUNK_SIZE;
    this.targetEnd = kernels.writeMarkup(source, end, this.targetEnd, limit, start);
    const stop = this.fields[PageField.Source]!;
    if (!this.fields[PageField.IsUrlUnfinished]) return stop;
    this.held = Buffer.from(this.memory.subarray(stop, end));
    return end;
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

  /** Lets `count` lines begin, each with `label` in its gutter. */
  allowLines(count: number, label: string): void {
    this.fields[PageField.LinesLeft] = count;
    this.putText(this.fields[PageField.Label]!, `">${label}</a>`);
  }

  /** Sets the opening tag of the current link, or ends the link if `tag` is empty. */
  setLink(tag: string): void {
    // The kernel tells links apart by their addresses.
    const unused = this.links[this.fields[PageField.ShownLink] === this.links[0] ? 1 : 0];
    this.putText(unused, tag);
    this.fields[PageField.Link] = tag ? unused : this.noLink;
  }

  /**
   * Stores a style's tag in one of `MAX_STYLES` places, and returns its address. Place 0 must hold
   * the plain style.
   */
  putStyle(place: number, tag: string): number {
    const address = this.styles + place * STYLE_SIZE;
    this.putText(address, tag);
    return address;
  }

  /** Records that the sequence at which the kernel stopped leads to the present style. */
  rememberOutcome(): void {
    this.memory.writeUInt32LE(this.fields[PageField.Style]!, this.fields[PageField.MissedOutcome]);
  }

  /** Empties the kernel's cache of style changes, so that the styles' addresses can be reused. */
  forgetStyles(): void {
    this.memory.fill(0, this.fields[PageField.Changes], this.styles);
    this.fields[PageField.ShownStyle] = this.fields[PageField.MissedLength] = 0;
  }

  private putText(address: number, text: string): void {
    const length = this.memory.write(text, address + LENGTH_SIZE);
    this.memory.writeUInt32LE(length, address);
  }
}
