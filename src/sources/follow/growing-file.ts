import { TruncatedArchive } from '../../codecs/archive-reader';
import { hasEntryPoint } from '../../codecs/gzip/entry-points';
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
import type { Content, ReadChunk } from '../files/content';
import type { FileChunks, OpenInputFile, Position, ReadContext } from '../files/input-file';
import { FINGERPRINT_SIZE } from '../files/log-view';
import { refuseUnsupportedPiece, reportFailure } from '../files/read-input-file';

/** Time for a new writer to repair an archive, in milliseconds. */
const REPAIR_WAIT_MS = 200;

/** Waits briefly and returns 'more', or returns 'over' if the file is not expected to grow. */
export type Wait = () => Promise<'more' | 'over'>;

/** Reads a file while it is being written, and notices when it is emptied or written over. */
export class GrowingFile {
  /** The start of the uncompressed content, which identifies a later copy of the file. */
  head: Buffer = Buffer.alloc(0);
  /** The modification time at the last read. */
  time: number;
  /** How far its content has been read, which is where another reader of it has to go on. */
  position: Position = { offset: 0 };
  wasTruncated = false;
  private lastBytes: Buffer = Buffer.alloc(0);
  /** How far the stored bytes have been read. In an archive, that differs from `position`. */
  private storedPosition = 0;
  private onCaughtUp: (() => void) | undefined;

  constructor(
    readonly input: OpenInputFile,
    private readonly context: ReadContext,
    private firstBytes = input.file.readAt(0, FINGERPRINT_SIZE),
  ) {
    this.time = input.file.stats.mtimeMs;
  }

  async learnHead(): Promise<this> {
    this.head = await headOf(this.input, this.context);
    return this;
  }

  /**
   * After a truncation, a writer without O_APPEND continues at its old offset, which leaves a hole
   * of zeros. This finds the end of that hole, which is expected at about `near`.
   */
  endOfHole(near: number): Position | undefined {
    const { file } = this.input;
    const start = file.readAt(0, Math.min(near, FINGERPRINT_SIZE));
    if (start.length < 2 || start.some(Boolean)) return undefined;
    let position = file.readAt(near - 1, 1)[0] === 0 ? near : 0;
    for (let bytes; (bytes = file.readAt(position, 64 * FINGERPRINT_SIZE)).length > 0;) {
      const at = bytes.findIndex(Boolean);
      position += at === -1 ? bytes.length : at;
      if (at !== -1) break;
    }
    return { offset: position };
  }

  /** `onCaughtUp` is called once the size at opening is passed, even if the end is never reached. */
  async *chunks(start: Position | undefined, wait: Wait, onCaughtUp?: () => void): FileChunks {
    this.position = start ?? this.position;
    this.onCaughtUp = onCaughtUp;
    do {
      const input = { ...this.input, start: this.position };
      yield* chunksOf(this.content(input, wait), input, this.context);
    } while (this.wasTruncated && (await this.resumeIfRepaired()));
  }

  private async *content(input: OpenInputFile, wait: Wait): Content {
    try {
      refuseUnsupportedPiece(input, this.context);
      const isHeld = await holdsText(input, this.context);
      for await (const bytes of isHeld ? this.rereadOnGrowth(wait) : this.unpacked(wait)) {
        const { entry, offset } = this.position;
        if (!entry && offset <= this.head.length && this.head.length < HEAD_SIZE) {
          const news = bytes.subarray(this.head.length - offset, HEAD_SIZE - offset);
          this.head = Buffer.concat([this.head, news]);
        }
        this.position = { entry, offset: offset + bytes.length };
        yield bytes;
      }
    } catch (error) {
      const hasEnded = error instanceof TruncatedArchive;
      if (!hasEnded) await delay(REPAIR_WAIT_MS);
      if (!this.isIntact()) return;
      reportFailure(input, error, this.context);
      while (!hasEnded && this.isIntact() && (await wait()) === 'more');
    }
  }

  private unpacked(wait: Wait): Content {
    const input = { ...this.input, start: this.position };
    return contentFrom(input, this.context, (position) => this.bytesFrom(position, wait));
  }

  /** Decompresses the whole file each time it grows, for a decompressor that buffers to the end. */
  private async *rereadOnGrowth(wait: Wait): Content {
    for (let isOver = false; ;) {
      try {
        yield* this.unpacked(async () => 'over');
      } catch (error) {
        if (isOver || !(error instanceof TruncatedArchive)) throw error;
      }
      if (isOver || !this.isIntact()) return;
      do isOver = (await wait()) === 'over';
      while (!isOver && this.isIntact() && this.input.file.stats.size === this.storedPosition);
    }
  }

  private bytesFrom(start: number, wait: Wait): ReadChunk {
    const { file } = this.input;
    const fingerprintSize = Math.min(start, FINGERPRINT_SIZE);
    this.storedPosition = start;
    this.lastBytes = file.readAt(start - fingerprintSize, fingerprintSize);
    this.wasTruncated ||= this.lastBytes.length < fingerprintSize;
    return async () => {
      if (this.storedPosition > file.sizeAtOpening) this.onCaughtUp?.();
      for (let isOver = false; ; isOver = (await wait()) === 'over') {
        const { mtimeMs } = file.stats;
        const bytes = file.readInto(this.context.buffer, this.storedPosition);
        // This check follows the read, in case the file was truncated and rewritten just before.
        if (!this.isIntact()) return null;
        this.time = mtimeMs;
        if (bytes.length > 0) return this.note(bytes);
        if (isOver) return null;
      }
    };
  }

  private note(bytes: Buffer): Buffer {
    const recent = Buffer.concat([this.lastBytes, bytes.subarray(-FINGERPRINT_SIZE)]);
    this.lastBytes = recent.subarray(-FINGERPRINT_SIZE);
    this.storedPosition += bytes.length;
    return bytes;
  }

  isIntact(): boolean {
    const holds = (bytes: Buffer, at: number): boolean =>
      this.input.file.readAt(at, bytes.length).equals(bytes);
    this.wasTruncated ||=
      !holds(this.firstBytes, 0) ||
      !holds(this.lastBytes, this.storedPosition - this.lastBytes.length);
    return !this.wasTruncated;
  }

  /**
   * A new writer repairs an unfinished archive by rewriting its end. That looks like a truncation,
   * but all the text is still there, so reading continues at the same offset.
   */
  private async resumeIfRepaired(): Promise<boolean> {
    const { input, context, head } = this;
    const { entry, offset } = this.position;
    if ((offset === 0 && !entry) || (await isPlain(input, context))) return false;
    if (entry && !hasEntryPoint(input.file.readAt, entry)) return false;
    const firstBytes = input.file.readAt(0, FINGERPRINT_SIZE);
    if (!(await headOf(input, context)).subarray(0, head.length).equals(head)) return false;
    let length = 0;
    for await (const bytes of readableContent(input, context, { entry })) {
      if ((length += bytes.length) >= offset) break;
    }
    if (length < offset) return false;
    [this.firstBytes, this.wasTruncated] = [firstBytes, false];
    return true;
  }
}
