import { errorCode } from '../../system/errors';
import { runCoroutine } from '../../system/pending';
import type { Coroutine } from '../../system/pending';
import { aroundWrites } from '../sink';
import type { DestinationSink, Sink } from '../sink';

/** Removes the files that retention allows, and returns whether there were any. */
export type FreeSpace = () => Promise<boolean>;

export function isDiskFull(error: unknown): boolean {
  return errorCode(error) === 'ENOSPC' || errorCode(error) === 'EDQUOT';
}

/** Runs a step, and runs it again if the disk was full and space has been freed. */
export async function retryIfDiskFull<Result>(
  freeSpace: FreeSpace,
  step: () => Promise<Result>,
): Promise<Result> {
  for (;;) {
    try {
      return await step();
    } catch (error) {
      if (!isDiskFull(error) || !(await freeSpace())) throw error;
    }
  }
}

/** Continues a write at the byte where the disk was full, so a compressor never sees the failure. */
export function writeWithSpace(freeSpace: FreeSpace, destination: DestinationSink): Sink {
  function* write(bytes: Buffer): Coroutine {
    const start = destination.receipt().arrived;
    for (;;) {
      try {
        return yield destination.write(bytes.subarray(destination.receipt().arrived - start));
      } catch (error) {
        if (!isDiskFull(error)) throw error;
        yield freeSpace().then((hasFreed) => {
          if (!hasFreed) throw error;
        });
      }
    }
  }
  return aroundWrites(destination, (bytes) => runCoroutine(write(bytes)));
}
