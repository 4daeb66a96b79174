// Turns the FILEs of `cat` into one source.
//
// Each FILE becomes an `Operand`, which lists its files: the rotated pieces, oldest first, and then
// the live file. `--last` cuts these lists down before anything is output. The operands are then
// read one after another, or at the same time under `-f` or `--by-time`.
//
// For example, in `cat --rotated --last 5 a b`, the operand `b` has the files `b.1` and `b`. If `b`
// has three lines, `b.1` starts at its last two, and no file of `a` is read.
import { attempt } from '../../system/errors';
import { MergeSource } from '../by-time/merge-source' with { load: 'late' };
import { followAll } from '../follow/follow-all' with { load: 'late' };
import { sourceOf } from '../source';
import type { Source } from '../source';
import { isPlain } from './content';
import { DISK } from './file-system';
import { Stopping } from './input-file';
import type { FileChunks, ReadSettings } from './input-file';
import { keepLastLines } from './last-lines';
import { openOperands, readOperand } from './operand';
import type { FilesRequest } from './operand';
import { openStored } from './read-input-file';

export type { FilesRequest };

/**
 * Whether `MergeSource` reads the request. That includes `--last` with a range of time, since it
 * can hold lines back until every FILE has been read, also under `-f`.
 */
export function isMerged({ byTime = false, logTime = false, zone, last }: FilesRequest): boolean {
  return byTime || logTime || (zone !== undefined && last !== undefined);
}

/**
 * Reads files in order, follows them all, or merges them. One that fails is reported, and the rest
 * go on.
 */
export function filesSource(request: FilesRequest, settings: ReadSettings): Source {
  if (isMerged(request)) return new MergeSource(request, settings);
  const stopping = new Stopping();
  const chunks = readAll(request, settings, stopping);
  const source = sourceOf(async () => (await chunks.next()).value ?? null);
  return {
    ...source,
    stop() {
      stopping.stop();
      // Bytes taken from a pipe cannot be read again, so they are still delivered.
      if (stopping.streams.size === 0) source.stop();
    },
  };
}

async function* readAll(
  request: FilesRequest,
  settings: ReadSettings,
  stopping: Stopping,
): FileChunks {
  const { paths, follow = false, last, separatesFiles = false } = request;
  const isConcurrent = follow && paths.length > 1;
  const whole = await openOperands(request, settings, isConcurrent, stopping);
  const operands =
    last === undefined ? whole : await keepLastLines(whole, last, follow || separatesFiles);
  if (isConcurrent) yield* followAll(operands, settings.encoding, stopping);
  else for (const operand of operands) yield* readOperand(operand);
}

/** How many bytes the files will give, where that can be known without reading them. */
export async function plainSize(request: FilesRequest): Promise<number | undefined> {
  if (request.rotated || request.follow || request.last !== undefined) return undefined;
  if (request.zone) return undefined;
  let total = 0;
  for (const path of request.paths) {
    const input = attempt(() => openStored({ path }, DISK));
    const size = input && (await isPlain(input, { isRaw: false })) ? input.file.stats.size : -1;
    input?.file.close();
    if (size === -1) return undefined;
    total += size;
  }
  return total;
}
