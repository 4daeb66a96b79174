import { allocateReadBuffer } from '../kernels/workspace';
import { CommandPipeline } from '../pipeline/command-pipeline';
import type { SearchHints } from '../pipeline/empty-search';
import { copiesNamedAsArchives, warnOfUncompressed } from '../pipeline/plan/likely-mistakes';
import { piecePaths, refuseWritingInputs } from '../pipeline/plan/removals';
import { hasTextFilter, usesKernels } from '../pipeline/plan/spec';
import type { Plan, Stage } from '../pipeline/plan/spec';
import { Shutdown } from '../pipeline/shutdown';
import { DISK } from '../sources/files/file-system';
import { filesSource, isMerged } from '../sources/files/files-source';
import type { FilesRequest } from '../sources/files/files-source';
import { plainSize } from '../sources/files/files-source';
import { isLog } from '../sources/files/input-file';
import { withoutPieces } from '../sources/files/rotated-operands';
import { resolveFilePath } from '../system/files/paths';
import { files } from '../system/files/rules/files';
import type { ExitStatus } from '../system/processes/exit';

export interface CatRequest extends FilesRequest {
  readonly raw?: boolean | undefined;
  readonly ignoreInterrupts?: boolean | undefined;
}

/** Copies files to the plan's outputs, and returns how the process should exit. */
export async function cat(plan: Plan, given: CatRequest): Promise<ExitStatus> {
  const paths = given.paths.flatMap((path) => files.expandWildcards(path));
  const interleavesFiles = paths.length > 1 && Boolean(given.byTime ?? given.follow);
  const request = {
    ...given,
    paths: given.rotated ? withoutPieces(paths) : paths,
  };
  refuseWritingInputs(plan, request);
  const pipeline = new CommandPipeline(
    {
      ...withRoomForNames(plan, paths),
      watchesReaders: request.follow,
      interleavesFiles,
      mergesFiles: isMerged(request),
    },
    searchHints(request),
  );
  const source = filesSource(request, {
    buffer: allocateReadBuffer(usesKernels(plan)),
    fs: DISK,
    notices: pipeline.reporter,
    isRaw: request.raw ?? false,
    needsText: plan.decompress || request.zone !== undefined || plan.outputs.some(hasTextFilter),
    encoding: plan.fromEncoding,
    maxLine: Math.max(...plan.outputs.map(({ maxLine }) => maxLine), 1),
  });
  const shutdown = Shutdown.forCopy(pipeline, source, {
    ignoresInterrupts: request.ignoreInterrupts ?? false,
    reopensFiles: plan.outputs.some(({ target }) => target.kind === 'file'),
  });
  await pipeline.open({ needsAll: false });
  if (!request.raw) await warnOfUncompressed(copiesNamedAsArchives(plan), pipeline.reporter);
  pipeline.showProgress(plan.progress ? await plainSize(request) : undefined);
  await pipeline.carry('stdin', source);
  return shutdown.finishCopy();
}

/** What the request itself shows of why a search may find nothing. */
function searchHints({ paths, rotated, since, until }: CatRequest): SearchHints {
  const unread = (path: string): boolean =>
    isLog(path) &&
    piecePaths(path).some((piece) => !paths.some((one) => resolveFilePath(one) === piece));
  const pieces = (): string | undefined => {
    const log = rotated ? undefined : paths.find(unread);
    return log && `${log} has older pieces, which --rotated reads`;
  };
  const isFuture = since !== undefined && since > Date.now() * 1000;
  return {
    range: since !== undefined ? '--since' : until !== undefined ? '--until' : undefined,
    reason: () => (isFuture ? 'that time is in the future' : pieces()),
  };
}

/** Tells the labels of `-H` the longest name, which sizes their buffers and an HTML page's gutter. */
function withRoomForNames(plan: Plan, paths: readonly string[]): Plan {
  const longest = paths.reduce((one, other) => (other.length > one.length ? other : one), '');
  const sized = (stage: Stage): Stage =>
    stage.kind === 'labels'
      ? {
          ...stage,
          labels: stage.labels.map((label) =>
            label.kind === 'filename' ? { ...label, longest } : label,
          ),
        }
      : stage;
  const outputs = plan.outputs.map((output) => ({ ...output, stages: output.stages.map(sized) }));
  return { ...plan, outputs };
}
