import { WINDOW_SIZE, Workspace } from '../../../kernels/workspace';
import { OUTPUT_CHUNK_SIZE } from '../../byte-builder';

/** The fields of `Page` in kernels/assembly/html.ts, where each is described. */
export const enum Field {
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
}

const FIELDS_SIZE = 64;
const CHANGES_SIZE = 4096 * 64;
export const MOST_STYLES = 1024;
/** More than any style's tag takes. */
const STYLE_SIZE = 256;
const STYLES_SIZE = MOST_STYLES * STYLE_SIZE;
/** The most bytes in a link's tag. */
export const LONGEST_LINK = 16 * 1024;
const LENGTH_SIZE = 4;

/** The kernel that writes a page's lines, and the memory that it shares with us. */
export class MarkupKernel {
  readonly workspace: Workspace;
  readonly fields: Uint32Array;
  private readonly memory: Buffer;
  private readonly noLink: number;
  private readonly links: [number, number];
  private readonly styles: number;
  private readonly target: number;
  private targetEnd: number;

  /** @param labelRoom The most bytes in a label. */
  constructor(labelRoom: number) {
    const linkRoom = LENGTH_SIZE + LONGEST_LINK;
    // Past its limit, the kernel may still begin a line, open its tags and copy a window of text.
    const targetRoom = OUTPUT_CHUNK_SIZE + labelRoom + 2 * linkRoom + WINDOW_SIZE;
    const tablesRoom = FIELDS_SIZE + CHANGES_SIZE + STYLES_SIZE;
    this.workspace = new Workspace(tablesRoom + 3 * linkRoom + labelRoom + targetRoom);
    const { memory, start } = this.workspace;
    this.memory = memory;
    this.fields = new Uint32Array(memory.buffer, start, FIELDS_SIZE / 4);
    this.fields[Field.Changes] = start + FIELDS_SIZE;
    this.styles = start + FIELDS_SIZE + CHANGES_SIZE;
    this.noLink = this.fields[Field.Link] = start + tablesRoom;
    this.links = [this.noLink + linkRoom, this.noLink + 2 * linkRoom];
    this.fields[Field.Label] = this.noLink + 3 * linkRoom;
    this.target = this.targetEnd = this.fields[Field.Label] + labelRoom;
  }

  get isFull(): boolean {
    return this.targetEnd >= this.target + OUTPUT_CHUNK_SIZE;
  }

  /** Writes what it can of a range of the memory, and returns where it stopped. */
  run(source: number, end: number): number {
    const { kernels, start } = this.workspace;
    const limit = this.target + OUTPUT_CHUNK_SIZE;
    this.targetEnd = kernels.writeMarkup(source, end, this.targetEnd, limit, start);
    return this.fields[Field.Source]!;
  }

  /** Adds a few tags of our own. */
  append(markup: string): void {
    this.targetEnd += this.memory.write(markup, this.targetEnd);
  }

  /** What has been written. It is valid until more is. */
  take(): Buffer {
    const written = this.memory.subarray(this.target, this.targetEnd);
    this.targetEnd = this.target;
    return written;
  }

  /** Lets `count` lines begin, each with `label` in its gutter. */
  allowLines(count: number, label: string): void {
    this.fields[Field.LinesLeft] = count;
    this.putText(this.fields[Field.Label]!, `">${label}</a>`);
  }

  /** @param tag Empty for no link. */
  setLink(tag: string): void {
    // The kernel tells links apart by their addresses.
    const unused = this.links[this.fields[Field.ShownLink] === this.links[0] ? 1 : 0];
    this.putText(unused, tag);
    this.fields[Field.Link] = tag ? unused : this.noLink;
  }

  /** Stores a style's tag in one of `MOST_STYLES` places, and returns its address. */
  putStyle(place: number, tag: string): number {
    const address = this.styles + place * STYLE_SIZE;
    this.putText(address, tag);
    return address;
  }

  /** Records that the sequence at which the kernel stopped leads to the present style. */
  rememberOutcome(): void {
    this.memory.writeUInt32LE(this.fields[Field.Style]!, this.fields[Field.MissedOutcome]);
  }

  /** Voids the address of every style. */
  forgetStyles(): void {
    this.memory.fill(0, this.fields[Field.Changes], this.styles);
    this.fields[Field.ShownStyle] = this.fields[Field.MissedLength] = 0;
  }

  private putText(address: number, text: string): void {
    const length = this.memory.write(text, address + LENGTH_SIZE);
    this.memory.writeUInt32LE(length, address);
  }
}
