import { accessSync, constants, readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import type { FileOrigin } from '../../filters/filter';
import { systemError } from '../../system/errors';
import { inOrderBegun } from '../../log-sets/second-writer-order';
import { resolveFilePath } from '../../system/files/paths';
import type { Follower } from '../follow/follower';
import { stoppableSource } from '../source';
import type { Source } from '../source';
import { lastLines } from './last-lines';
import { piecesOf } from './log-view';
import { readInputFile, reportFailure } from './read-input-file';
import { isLog, isStreamName } from './reading';
import type { FileChunks, InputFile, ReadContext } from './reading';
import { unreadLookalikes } from './rotated-operands';
import { settledView } from './settled-view';

export interface FilesRequest {
  readonly paths: readonly string[];
  readonly rotated?: boolean | undefined;
  readonly follow?: boolean | undefined;
  readonly last?: number | undefined;
}

/** Reads files one after another. One that fails is reported, and the rest go on. */
export function filesSource(request: FilesRequest, context: ReadContext): Source {
  const chunks = readFiles(request, context);
  let file: FileOrigin | undefined;
  const source = stoppableSource(async () => {
    const { value } = await chunks.next();
    file = value?.file;
    return value?.bytes ?? null;
  });
  return {
    ...source,
    file: () => file,
    stop() {
      context.isStopped = true;
      // Bytes taken from a pipe cannot be read again, so they are still delivered.
      (context.stream ?? source).stop();
    },
  };
}

async function* readFiles(request: FilesRequest, context: ReadContext): FileChunks {
  const { paths, rotated = false, follow, last } = request;
  let follower: Follower | undefined;
  let inputs: InputFile[] = [];
  let followed = new Set<InputFile>();
  for (const [index, path] of paths.entries()) {
    try {
      for (const other of rotated && isLog(path) ? unreadLookalikes(path, paths) : []) {
        context.notices.warn(other, `looks like a piece of ${path}, but is not read`);
      }
      if (follow && index === paths.length - 1 && isLog(path)) {
        const starting = new (await import('../follow/follower')).Follower(path, context);
        followed = new Set(await starting.start(rotated));
        follower = starting;
        inputs = [...inputs, ...followed];
      } else if (rotated && isLog(path)) {
        inputs = inputs.concat(await rotatedFiles(path));
      } else {
        // With --last the file may never be opened, but an unreadable one must be reported.
        if (last !== undefined && !isStreamName(path)) accessSync(path, constants.R_OK);
        inputs.push({ path });
      }
    } catch (error) {
      reportFailure({ path }, error, context);
    }
  }
  if (last !== undefined) inputs = await lastLines(inputs, last, context, followed.size > 0);
  for (const input of inputs) {
    if (!followed.has(input) && (input.held || !context.isStopped)) {
      yield* readInputFile(input, context);
    }
  }
  if (follower && !context.isStopped) yield* follower.follow(inputs.filter((p) => followed.has(p)));
}

async function rotatedFiles(path: string): Promise<InputFile[]> {
  // A folder that cannot be listed must not pass for one without pieces.
  readdirSync(dirname(resolveFilePath(path)));
  const view = await settledView(path);
  const inputs = [...piecesOf(view), ...(view.live ? [{ path, file: view.live }] : [])];
  if (inputs.length === 0) throw systemError('ENOENT');
  return inOrderBegun<InputFile>(inputs);
}
