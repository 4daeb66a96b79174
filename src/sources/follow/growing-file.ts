import { TruncatedArchive } from '../../codecs/archive-reader';
import { delay } from '../../system/waiting';
import {
  chunksOf,
  contentFrom,
  HEAD_SIZE,
  headOf,
  holdsText,
  isPlain,
  readableContent,
} from '../files/content';
import type { Content, OpenPart, ReadChunk } from '../files/content';
import { WITNESS_SIZE } from '../files/log-view';
import { reportFailure } from '../files/read-part';
import type { Chunks, Reading } from '../files/reading';

/** Time for a new writer to mend an archive, in milliseconds. */
const MENDING_TIME = 200;

/** Waits a little for more, or tells at once that what is there now is all. */
export type Wait = () => Promise<'more' | 'over'>;

/** Reads a file while it is being written, and notices when it is emptied or written over. */
export class GrowingFile {
  /** How its content begins. With `time`, this finds it again once it is copied or compressed. */
  head: Buffer = Buffer.alloc(0);
  /** When it was last seen to be written. */
  time: number;
  /** How much of its content has been passed. */
  offset = 0;
  wasTruncated = false;
  private lastBytes: Buffer = Buffer.alloc(0);
  private position = 0;

  constructor(
    readonly part: OpenPart,
    private readonly reading: Reading,
    private firstBytes = part.file.readAt(0, WITNESS_SIZE),
  ) {
    this.time = part.file.stats.mtimeMs;
  }

  async learnHead(): Promise<this> {
    this.head = await headOf(this.part, this.reading);
    return this;
  }

  /** A writer that does not append goes on where it was, `near` which a hole of zeros now ends. */
  skipHole(near: number): void {
    const { file } = this.part;
    const start = file.readAt(0, Math.min(near, WITNESS_SIZE));
    if (start.length < 2 || start.some(Boolean)) return;
    let position = file.readAt(near - 1, 1)[0] === 0 ? near : 0;
    for (let bytes; (bytes = file.readAt(position, 64 * WITNESS_SIZE)).length > 0;) {
      const at = bytes.findIndex(Boolean);
      position += at === -1 ? bytes.length : at;
      if (at !== -1) break;
    }
    this.part.offset = position;
  }

  async *chunks(wait: Wait): Chunks {
    this.offset = this.part.offset ?? 0;
    do {
      const part = { ...this.part, offset: this.offset };
      yield* chunksOf(this.content(part, wait), part, this.reading);
    } while (this.wasTruncated && (await this.resumeIfMended()));
  }

  private async *content(part: OpenPart, wait: Wait): Content {
    try {
      const isHeld = await holdsText(part, this.reading);
      for await (const bytes of isHeld ? this.inRounds(wait) : this.unpacked(wait)) {
        if (this.offset <= this.head.length && this.head.length < HEAD_SIZE) {
          const news = bytes.subarray(this.head.length - this.offset, HEAD_SIZE - this.offset);
          this.head = Buffer.concat([this.head, news]);
        }
        this.offset += bytes.length;
        yield bytes;
      }
    } catch (error) {
      const hasEnded = error instanceof TruncatedArchive;
      if (!hasEnded) await delay(MENDING_TIME);
      if (!this.isIntact()) return;
      reportFailure(part, error, this.reading);
      while (!hasEnded && this.isIntact() && (await wait()) === 'more');
    }
  }

  private unpacked(wait: Wait): Content {
    const part = { ...this.part, offset: this.offset };
    return contentFrom(part, this.reading, (position) => this.bytesFrom(position, wait));
  }

  /** Unpacks it from its start each time that it has grown, since only an end brings the text out. */
  private async *inRounds(wait: Wait): Content {
    for (let isOver = false; ;) {
      try {
        yield* this.unpacked(async () => 'over');
      } catch (error) {
        if (isOver || !(error instanceof TruncatedArchive)) throw error;
      }
      if (isOver || !this.isIntact()) return;
      do isOver = (await wait()) === 'over';
      while (!isOver && this.isIntact() && this.part.file.stats.size === this.position);
    }
  }

  private bytesFrom(start: number, wait: Wait): ReadChunk {
    const { file } = this.part;
    const witnessed = Math.min(start, WITNESS_SIZE);
    this.position = start;
    this.lastBytes = file.readAt(start - witnessed, witnessed);
    this.wasTruncated ||= this.lastBytes.length < witnessed;
    return async () => {
      for (let isOver = false; ; isOver = (await wait()) === 'over') {
        const { mtimeMs } = file.stats;
        const bytes = file.readInto(this.reading.buffer, this.position);
        // Afterwards, or the bytes could be from a file that was emptied and has grown again.
        if (!this.isIntact()) return null;
        this.time = mtimeMs;
        if (bytes.length > 0) return this.note(bytes);
        if (isOver) return null;
      }
    };
  }

  private note(bytes: Buffer): Buffer {
    const recent = Buffer.concat([this.lastBytes, bytes.subarray(-WITNESS_SIZE)]);
    this.lastBytes = recent.subarray(-WITNESS_SIZE);
    this.position += bytes.length;
    return bytes;
  }

  isIntact(): boolean {
    const holds = (bytes: Buffer, at: number): boolean =>
      this.part.file.readAt(at, bytes.length).equals(bytes);
    this.wasTruncated ||=
      !holds(this.firstBytes, 0) || !holds(this.lastBytes, this.position - this.lastBytes.length);
    return !this.wasTruncated;
  }

  /** A writer that finds an archive unfinished writes its end anew, and keeps all of its text. */
  private async resumeIfMended(): Promise<boolean> {
    const { part, reading, head } = this;
    if (this.offset === 0 || (await isPlain(part, reading))) return false;
    const firstBytes = part.file.readAt(0, WITNESS_SIZE);
    if (!(await headOf(part, reading)).subarray(0, head.length).equals(head)) return false;
    let length = 0;
    for await (const bytes of readableContent(part, reading)) {
      if ((length += bytes.length) >= this.offset) break;
    }
    if (length < this.offset) return false;
    [this.firstBytes, this.wasTruncated] = [firstBytes, false];
    return true;
  }
}
