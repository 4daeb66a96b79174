import { readSync, writeSync } from 'node:fs';
import { closeQuietly } from '../../system/files/descriptors';
import { openAnonymousFile } from '../../system/files/temporary-file';

/** A record's header has one byte for the index of its output, and four for its length. */
const HEADER_SIZE = 5;
/** Records are stored in pages. A header with a length of zero marks the end of a page. */
const PAGE_SIZE = 256 * 1024;

export interface SpooledBytes {
  readonly outputIndex: number;
  readonly bytes: Buffer;
}

/**
 * Stores the writes to several outputs, in order. The latest page is in memory, and earlier ones
 * are in an unlinked temporary file.
 */
export class Spool {
  private readonly page = Buffer.allocUnsafeSlow(PAGE_SIZE + HEADER_SIZE);
  private length = 0;
  private lastRecord: number | undefined;
  private fd: number | undefined;
  private storedPages = 0;
  /** The error that stopped the spool from growing. What it already holds can still be read. */
  failure: unknown;

  constructor(private readonly folder: string) {}

  /** Returns the bytes that could not be stored. */
  append(outputIndex: number, bytes: Buffer): Buffer {
    let taken = 0;
    while (taken < bytes.length && (this.length + HEADER_SIZE < PAGE_SIZE || this.storePage())) {
      if (this.lastRecord === undefined || this.page[this.lastRecord] !== outputIndex) {
        this.page[(this.lastRecord = this.length)] = outputIndex;
        this.length += HEADER_SIZE;
      }
      const copied = bytes.copy(this.page, this.length, taken, taken + PAGE_SIZE - this.length);
      taken += copied;
      this.length += copied;
      this.page.writeUInt32LE(this.length - this.lastRecord - HEADER_SIZE, this.lastRecord + 1);
    }
    return bytes.subarray(taken);
  }

  /** Each record's bytes are valid only until the next record is requested. */
  *records(): Generator<SpooledBytes> {
    const stored = Buffer.allocUnsafeSlow(this.storedPages > 0 ? this.page.length : 0);
    for (let index = 0; index < this.storedPages; index++) {
      const count = readSync(this.fd!, stored, 0, stored.length, index * stored.length);
      if (count < stored.length) throw new Error('its temporary file was cut short');
      yield* recordsOf(stored);
    }
    yield* recordsOf(this.terminatedPage());
  }

  discard(): void {
    if (this.fd !== undefined) closeQuietly(this.fd);
    this.fd = this.lastRecord = undefined;
    this.storedPages = this.length = 0;
  }

  private storePage(): boolean {
    if (this.failure) return false;
    try {
      this.fd ??= openAnonymousFile(this.folder);
      const page = this.terminatedPage();
      for (let done = 0; done < page.length;) done += writeSync(this.fd, page, done);
    } catch (error) {
      this.failure = error;
      return false;
    }
    this.storedPages++;
    this.length = 0;
    this.lastRecord = undefined;
    return true;
  }

  private terminatedPage(): Buffer {
    return this.page.fill(0, this.length);
  }
}

function* recordsOf(page: Buffer): Generator<SpooledBytes> {
  for (let at = 0, length; (length = page.readUInt32LE(at + 1)) > 0; at += HEADER_SIZE + length) {
    yield {
      outputIndex: page[at]!,
      bytes: page.subarray(at + HEADER_SIZE, at + HEADER_SIZE + length),
    };
  }
}
