import { isAppendable } from '../../codecs/formats';
import { clockFormatter } from '../../filters/label/time/clock-format';
import { startClock } from '../../system/clock';
import type { Moment } from '../../system/clock';
import { reasonOf, UsageError } from '../../system/errors';
import { files } from '../../system/files/rules/files';
import type { Period } from '../../system/zones/periods';
import { DEFAULT_MAX_LINE } from './plan';
import type { OutputPlan } from './plan';
import { hasStage } from './stages';
import { fileTarget } from './targets';
import type { NamedTarget } from './targets';

type CopiedField =
  'streams' | 'stages' | 'compression' | 'flushInterval' | 'bestEffort' | 'onFailure' | 'multiline';

/** An output as the command line or the library asks for it. File options apply only to files. */
export interface OutputRequest extends NamedTarget, Pick<OutputPlan, CopiedField> {
  readonly append?: boolean | undefined;
  readonly mkdir?: boolean | undefined;
  readonly dated?: boolean | undefined;
  readonly utc?: boolean | undefined;
  readonly rotateSize?: number | undefined;
  readonly rotateEvery?: number | Period | undefined;
  readonly keep?: number | undefined;
  readonly keepSize?: number | undefined;
  readonly keepAge?: number | undefined;
  readonly maxLine?: number | undefined;
  readonly buffer?: OutputPlan['buffer'] | undefined;
}

/** Fills in the defaults, and throws a UsageError for what cannot go together. */
export function describeOutput(request: OutputRequest, now = startClock()()): OutputPlan {
  const { name, target } = request.dated ? withDate(request, now) : request;
  const { streams, stages, compression, flushInterval, bestEffort, onFailure } = request;
  const { rotateSize: size, rotateEvery: every, keep, append = false } = request;
  const isFile = target.kind === 'file';
  const utc = typeof every === 'string' && request.utc ? true : undefined;
  const rotation = isFile && (size ?? every) ? { size, every, utc, keep } : undefined;
  if (isFile && append && !rotation && compression && !isAppendable(compression)) {
    throw new UsageError(`--append: ${name}: a ${compression.format} file cannot be appended to`);
  }
  if (hasStage(request, 'html')) rejectConflictsWithHtml(request, rotation !== undefined);
  // Another encoding could add NUL bytes to a record, or make it longer than a collector allows.
  if (hasStage(request, 'syslog') && hasStage(request, 'encode')) {
    throw new UsageError('--syslog: cannot be used with --to-encoding');
  }
  return {
    name,
    target,
    streams,
    stages,
    compression,
    flushInterval,
    bestEffort,
    onFailure,
    rotation,
    retention: rotation || request.dated ? retentionOf(request) : undefined,
    isDated: isFile && request.dated ? true : undefined,
    multiline: request.multiline,
    append: append || rotation !== undefined,
    mkdir: isFile && request.mkdir,
    maxLine: request.maxLine ?? DEFAULT_MAX_LINE,
    buffer: request.buffer ?? 'none',
  };
}

function retentionOf(request: OutputRequest): OutputPlan['retention'] {
  const { name, target, keepSize: size, keepAge: age, utc = false } = request;
  if (target.kind !== 'file' || (size ?? age) === undefined) return undefined;
  if (!request.dated) return { size, age };
  const dated = { pattern: target.path, utc };
  const { DatedPattern } =
    require('../../log-sets/dated-pattern') as typeof import('../../log-sets/dated-pattern');
  // Parsing the pattern now refuses one that retention cannot use, before any file is opened.
  withDatedErrors(name, () => new DatedPattern(dated));
  return { size, age, dated };
}

function withDate(request: OutputRequest, now: Moment): NamedTarget {
  const { name, target, utc = false } = request;
  if (target.kind !== 'file') return request;
  return withDatedErrors(name, () =>
    fileTarget(files.fitDatedName(clockFormatter(target.path, utc)(now)), false),
  );
}

function withDatedErrors<Result>(name: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw new UsageError(`--dated: ${name}: ${reasonOf(error)}`);
  }
}

/** An HTML page has to be one whole document in UTF-8. */
function rejectConflictsWithHtml(request: OutputRequest, isRotated: boolean): void {
  const conflicts = {
    '--append': request.append,
    rotation: isRotated,
    '--json': hasStage(request, 'json'),
    '--syslog': hasStage(request, 'syslog'),
    '--to-encoding': hasStage(request, 'encode'),
  };
  const [conflict] = Object.entries(conflicts).find(([, isGiven]) => isGiven) ?? [];
  if (conflict) throw new UsageError(`--html: cannot be used with ${conflict}`);
}
