import { statSync } from 'node:fs';
import { monotonicMilliseconds } from '../../system/clock';
import { attempt, reasonOf } from '../../system/errors';
import { isLocked } from '../../system/files/file-lock';
import { placeOf } from '../../system/files/paths';
import { isPlain } from '../files/content';
import type { OpenPart } from '../files/content';
import { openIfStored, readPart } from '../files/read-part';
import type { Chunks, Part, Reading } from '../files/reading';
import { files } from '../../system/files/rules/files';
import { FolderWatch } from './folder-watch';
import { GrowingFile } from './growing-file';
import { MergedFiles } from './merged-files';
import { Succession } from './succession';
import type { Batch } from './succession';

/** How long a moved file is still read once it is quiet, for writers that are slow to reopen. */
const LINGERING_TIME = 5000;
const ASKING_INTERVAL = 1000;
const LOCKING_TIME = 10_000;
const SIDE_BUFFER_SIZE = 64 * 1024;

/** Reads a log by its name, for ever. */
export class Follower {
  private readonly watch: FolderWatch;
  private readonly succession: Succession;
  private readonly lanes: MergedFiles;
  /** For each piece that a second writer has: reads it to its end, if that writer has left it. */
  private readonly asides = new Set<() => Promise<void>>();
  private first: Batch = { parts: [] };

  constructor(
    private readonly path: string,
    private readonly reading: Reading,
  ) {
    this.watch = new FolderWatch(placeOf(path));
    this.succession = new Succession(path, reading, this.watch);
    this.lanes = new MergedFiles(reading.encoding);
  }

  /** The parts that are there now. */
  async start(withPieces: boolean): Promise<Part[]> {
    this.first = await this.succession.first(withPieces);
    return this.first.parts;
  }

  /** `parts`: those of `start` that are still wanted. */
  follow(parts: Part[]): Chunks {
    void this.lanes.add(this.readOn({ ...this.first, parts }));
    return this.lanes.chunks();
  }

  private async *readOn(first: Batch): Chunks {
    for (let batch = first; ;) {
      const { parts, growing } = batch;
      for (const part of parts) {
        if (part === growing?.part) continue;
        await this.finishAsides();
        if (await this.isBeingWritten(part)) this.readAside(part);
        else yield* readPart(part, this.reading);
      }
      await this.finishAsides();
      let next: Batch | undefined;
      const wait = async (): Promise<'more' | 'over'> => {
        next ??= await this.look(growing);
        if (next) return 'over';
        await this.watch.pause();
        return 'more';
      };
      const blocksName = (): boolean =>
        files.keepsDeletedNames && growing?.part.file.stats.nlink === 0;
      if (growing) yield* growing.chunks(async () => (blocksName() ? 'over' : wait()));
      if (blocksName()) growing?.part.file.letGo();
      if (growing?.wasTruncated) next ??= await this.afterTruncation();
      while (!next) await wait();
      if (growing) await this.leave(growing);
      batch = next;
    }
  }

  private async look(current: GrowingFile | undefined): Promise<Batch | undefined> {
    const live = attempt(() => statSync(this.path, { bigint: true }));
    if (!this.watch.hasNews(`${live?.ino} ${live?.size === 0n}`)) return undefined;
    if (
      current?.part.pieceOf === undefined &&
      current?.part.file.hasItsName &&
      !current.wasTruncated
    ) {
      for (const part of this.succession.newAsides()) {
        await this.finishAsides();
        this.readAside(part);
      }
      return undefined;
    }
    return this.nextBatch();
  }

  private async nextBatch(): Promise<Batch | undefined> {
    try {
      const batch = await this.succession.next();
      return batch.parts.length > 0 ? batch : undefined;
    } catch (error) {
      // logrotate creates a file before it gives it away, so this may pass.
      this.reading.notices.warn(this.path, `${reasonOf(error)}; will try again`);
      this.watch.forgetState();
      return undefined;
    }
  }

  private afterTruncation(): Promise<Batch | undefined> {
    this.watch.forgetState();
    return this.nextBatch();
  }

  private async isBeingWritten(part: Part): Promise<boolean> {
    if (!part.mayBeAside || part.held || !attempt(() => openIfStored(part))) return false;
    return hasItsWriter(part as OpenPart);
  }

  private async finishAsides(): Promise<void> {
    for (const finishIfLeft of this.asides) await finishIfLeft();
  }

  private readAside(part: Part): void {
    // One that stayed empty is removed by its writer.
    if (!attempt(() => openIfStored(part))) return;
    let [isLeft, lastAsked] = [false, -Infinity];
    const ask = async (): Promise<void> => {
      lastAsked = monotonicMilliseconds();
      isLeft ||= !(await hasItsWriter(part as OpenPart));
    };
    const finished = this.readBeside(part as OpenPart, async () => {
      if (monotonicMilliseconds() - lastAsked >= ASKING_INTERVAL) await ask();
      return isLeft;
    });
    const finishIfLeft = async (): Promise<void> => {
      await ask();
      if (!isLeft) return;
      this.watch.wake();
      await finished;
    };
    this.asides.add(finishIfLeft);
    void finished.then(() => this.asides.delete(finishIfLeft));
  }

  /** Several programs may share a plain log, and not all move to the new file at once. */
  private async leave({ part, offset, wasTruncated }: GrowingFile): Promise<void> {
    const { file } = part;
    const mayGrow = !wasTruncated && !this.succession.wasRetired && file.stats.nlink > 0;
    if (!mayGrow || !(await isPlain(part, this.reading))) return file.close();
    let [size, since] = [offset, monotonicMilliseconds()];
    void this.readBeside({ ...part, offset }, async () => {
      if (file.stats.size !== size) [size, since] = [file.stats.size, monotonicMilliseconds()];
      return monotonicMilliseconds() - since >= LINGERING_TIME;
    });
  }

  private async readBeside(part: OpenPart, isOver: () => Promise<boolean>): Promise<void> {
    const reading = { ...this.reading, buffer: Buffer.allocUnsafe(SIDE_BUFFER_SIZE) };
    const wait = async (): Promise<'more' | 'over'> =>
      (await isOver()) ? 'over' : this.watch.pause().then(() => 'more');
    await this.lanes.add(new GrowingFile(part, reading).chunks(wait));
    part.file.close();
  }
}

/** A second writer creates its piece, then locks it, and then writes. */
async function hasItsWriter({ file }: OpenPart): Promise<boolean> {
  const { size, nlink, mtimeMs } = file.stats;
  return (size === 0 && nlink > 0 && Date.now() - mtimeMs < LOCKING_TIME) || isLocked(file);
}
