// A file can lose the log's name and get it back, as when a link to its folder is changed twice.
// Reading must then continue where it stopped, and must not go on in two places.
import type { Stats } from 'node:fs';
import { attempt } from '../../system/errors';
import { headOf } from '../files/content';
import type { OpenInputFile } from '../files/content';
import type { InputFile, ReadContext } from '../files/input-file';
import { openIfStored } from '../files/read-input-file';
import type { GrowingFile } from './growing-file';

const MAX_REMEMBERED_FILES = 64;

export interface FormerFile {
  /** The start of its content, which shows whether it has been overwritten since. */
  readonly head: Buffer;
  /** Ends any reading that still goes on, and returns the last reader of the file. */
  finish(): Promise<GrowingFile>;
}

/** Remembers how far the files that were once live have been read. */
export class FormerFiles {
  private readonly files = new Map<string, FormerFile & { readonly size: number }>();

  constructor(private readonly context: ReadContext) {}

  remember({ file }: OpenInputFile, former: FormerFile): void {
    this.files.set(keyOf(file.identity, file.stats), { ...former, size: file.stats.size });
    const [oldest] = this.files.keys();
    if (this.files.size > MAX_REMEMBERED_FILES) this.files.delete(oldest!);
  }

  /** If `input` is a former file, sets its offset to the first byte that has not been read. */
  async resume(input: InputFile): Promise<void> {
    if (this.files.size === 0 || input.held || !attempt(() => openIfStored(input))) return;
    const { file } = input as OpenInputFile;
    const key = keyOf(file.identity, file.stats);
    const former = this.files.get(key);
    if (!former) return;
    this.files.delete(key);
    const { place, wasTruncated } = await former.finish();
    const head = await headOf({ ...input, file }, this.context);
    const beginsAlike = head.subarray(0, former.head.length).equals(former.head);
    if (beginsAlike && !wasTruncated && file.stats.size >= former.size) Object.assign(input, place);
  }
}

/** The birth time tells a file from a later one that was given the same inode. */
function keyOf(identity: string, { dev, birthtimeMs }: Stats): string {
  return `${dev} ${identity} ${birthtimeMs}`;
}
