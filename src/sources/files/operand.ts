// An operand is one FILE on the command line of `cat`, together with its rotated pieces. This finds
// its files, and reads them as one generator of chunks.
import { accessSync, constants } from 'node:fs';
import { dirname } from 'node:path';
import { allocateReadBuffer, WINDOW_SIZE } from '../../kernels/workspace';
import { inOrderBegun } from '../../log-sets/second-writer-order';
import { systemError } from '../../system/errors';
import { resolveFilePath } from '../../system/files/paths';
import { readRange } from '../by-time/read-range' with { load: 'late' };
import { LogTimes, withFirstTime } from '../by-time/timed-lines' with { load: 'late' };
import type { TimedLines } from '../by-time/timed-lines';
import { Follower } from '../follow/follower' with { load: 'late' };
import type { FileSystem } from './file-system';
import { isLog, isStreamName, splitChunks, STDIN } from './input-file';
import type {
  FileChunks,
  InputFile,
  ReadContext,
  ReadSettings,
  Stopping,
  TimeSettings,
} from './input-file';
import { piecesOf, settledView } from './log-view';
import { readInputFile, reportFailure } from './read-input-file';
import { unreadLookalikes } from './rotated-operands';

/** What `cat` was asked to read. It has a `zone` only if lines are read by their times. */
export interface FilesRequest extends Partial<TimeSettings> {
  readonly paths: readonly string[];
  readonly rotated?: boolean | undefined;
  readonly follow?: boolean | undefined;
  /** Whether a followed file that does not exist is waited for. */
  readonly waitsForFiles?: boolean | undefined;
  readonly last?: number | undefined;
  readonly byTime?: boolean | undefined;
  /** Whether `last` counts a FILE's unfinished last line as a line of its own. */
  readonly separatesFiles?: boolean | undefined;
}

export interface Operand {
  readonly context: ReadContext;
  /** The files that it has at the start, oldest first. `--last` cuts them down. */
  readonly inputs: readonly InputFile[];
  /** This is set if it is followed. A pipe has none, since it is only read to its end. */
  readonly follower?: Follower;
  /** This is set if its lines are read by their times. */
  readonly times?: TimeSettings | undefined;
}

/** A few FILEs get large buffers for speed, and many get small ones to save memory. */
const BUFFER_SIZES = { large: 256 * 1024, small: 32 * 1024 };
const MAX_LARGE_BUFFERS = 8;

/** Opens every FILE. Those that are to be read at the same time each get a buffer of their own. */
export async function openOperands(
  request: FilesRequest,
  settings: ReadSettings,
  isConcurrent: boolean,
  stopping: Stopping,
): Promise<Operand[]> {
  const { paths, zone } = request;
  const times = zone && { ...request, zone };
  const size = paths.length <= MAX_LARGE_BUFFERS ? BUFFER_SIZES.large : BUFFER_SIZES.small;
  const operands: Operand[] = [];
  for (const [index, path] of paths.entries()) {
    // Two readers of standard input would each get parts of its lines.
    if (isConcurrent && path === STDIN && paths.indexOf(STDIN) < index) continue;
    const buffer = isConcurrent
      ? allocateReadBuffer(request.byTime ?? false, size)
      : settings.buffer;
    const context = { ...settings, buffer, operand: { path }, stopping };
    operands.push({ ...(await findFiles(request, context)), times });
  }
  return operands;
}

/** Finds the files of `context.operand`. If that fails, it is reported, and there are none. */
async function findFiles(request: FilesRequest, context: ReadContext): Promise<Operand> {
  const { paths, rotated = false, follow, waitsForFiles = false, last } = request;
  const { path } = context.operand;
  try {
    for (const other of rotated && isLog(path) ? unreadLookalikes(path, paths, context.fs) : []) {
      context.notices.warn(other, `looks like a piece of ${path}, but is not read`);
    }
    if (follow && isLog(path)) {
      const follower = new Follower(path, context);
      const inputs = await follower.start({ withPieces: rotated, mayBeMissing: waitsForFiles });
      return { context, inputs, follower };
    }
    if (rotated && isLog(path)) return { context, inputs: await rotatedFiles(path, context.fs) };
    // With --last the file may never be opened, but an unreadable one must be reported.
    if (last !== undefined && !isStreamName(path)) accessSync(path, constants.R_OK);
    return { context, inputs: [{ path }] };
  } catch (error) {
    reportFailure({ path }, error, context);
    return { context, inputs: [] };
  }
}

/** The chunks of a followed FILE never end. */
export function readOperand(operand: Operand): FileChunks {
  return operand.times ? splitChunks(readTimedOperand(operand), WINDOW_SIZE) : readFiles(operand);
}

/** The lines that are in the range, with their times. The operand must have `times`. */
export function readTimedOperand(operand: Operand): AsyncGenerator<TimedLines, void> {
  const log = new LogTimes(operand.times!, operand.context, operand.follower !== undefined);
  const lines = readRange(operand.inputs, log, (inputs) => readFiles({ ...operand, inputs }));
  return log.settings.logTime ? withFirstTime(lines, log) : lines;
}

async function* readFiles({ context, inputs, follower }: Operand): FileChunks {
  const { stopping } = context;
  if (follower) {
    try {
      if (!stopping.isStopped) yield* follower.follow(inputs);
    } catch (error) {
      reportFailure(context.operand, error, context);
    }
    return;
  }
  for (const input of inputs) {
    if (input.held || !stopping.isStopped) yield* readInputFile(input, context);
  }
}

async function rotatedFiles(path: string, fs: FileSystem): Promise<InputFile[]> {
  // A folder that cannot be listed must not pass for one without pieces.
  fs.list(dirname(resolveFilePath(path)));
  const view = await settledView(path, fs);
  const inputs = [...piecesOf(view), ...(view.live ? [{ path, file: view.live }] : [])];
  if (inputs.length === 0) throw systemError('ENOENT');
  return inOrderBegun<InputFile>(inputs);
}
