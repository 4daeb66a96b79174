import { isUtf8 } from 'node:buffer';
import { FORMAT_NAMES, formatOfSuffix, FORMATS } from '../../codecs/formats';
import { headOfFile } from '../../sinks/logs/existing-archive' with { load: 'late' };
import { reasonOf, systemError, UsageError } from '../../system/errors';
import { areSameFile, descriptorKind } from '../../system/files/descriptors';
import {
  descriptorDuplicatedBy,
  descriptorNamedBy,
  namesDescriptor,
  regularFileKey,
} from '../../system/files/paths';
import { files } from '../../system/files/rules/files';
import { inheritedDescriptors } from '../../system/processes/processes';
import { unfinishedCharacterLength } from '../../text/encodings';
import { refuseRemovingOutputs } from './removals' with { load: 'late' };
import { hasTextFilter, keyOf } from './spec';
import type { OutputPlan, Plan, Target } from './spec';
import { targetKey } from './targets';

export const TERMINAL_REFUSAL = 'compressed data is not written to a terminal';

/** An output, with what the system says of its target. */
export interface CheckedOutput {
  readonly plan: OutputPlan;
  /** Whether it is a regular file, or will be created as one. */
  readonly isRegularFile: boolean;
  /** Whether finishing it depends on another process, such as a pipe's reader or a compressor. */
  readonly needsOtherProcess: boolean;
  /** If set, the reason why it must not be opened. The other outputs are not affected. */
  readonly refusal?: Error | undefined;
}

/** Checks the plan against this system, opening nothing. Throws a UsageError if it cannot work. */
export function preflight(plan: Plan): CheckedOutput[] {
  if (plan.outputs.length > 1 && plan.outputs.some((one) => one.retention ?? one.rotation)) {
    refuseRemovingOutputs(plan.outputs);
  }
  const input = regularFileKey(0);
  const planned = new Map<string, OutputPlan>();
  return plan.outputs.flatMap(splitConsole).flatMap((output) => {
    const refusal = missingDescriptor(output.target) ?? invalidName(output.target);
    const identity = refusal ? undefined : targetKey(output.target);
    if (identity !== undefined) {
      const earlier = planned.get(identity);
      // Two inherited descriptors for one file are both kept, because the caller set that up.
      if (earlier && [earlier, output].some(isNamedFile)) return requireSameChain(earlier, output);
      planned.set(identity, output);
    }
    if (refusal) return { plan: output, isRegularFile: false, needsOtherProcess: true, refusal };
    const isInput = identity !== undefined && identity === input;
    const checked = checkOutput(output);
    return isInput ? { ...checked, refusal: new Error('is also the input') } : checked;
  });
}

/** Does the checks of `preflight` that concern one output alone. */
export function checkOutput(requested: OutputPlan): CheckedOutput {
  const plan = withSharedDescriptor(requested);
  const isRegularFile = targetKey(plan.target) !== undefined;
  const needsOtherProcess = checkCompression(plan) || !isRegularFile;
  const refusal = invalidName(plan.target) ?? (isRegularFile ? textOntoArchive(plan) : undefined);
  return { plan, isRegularFile, needsOtherProcess, refusal };
}

/** Only a plain copy appends to whatever is there, since it may be adding one archive to another. */
function textOntoArchive(plan: OutputPlan): Error | undefined {
  const { target, append, compression, rotation } = plan;
  if (target.kind !== 'file' || !append || compression) return undefined;
  if (!rotation && !hasTextFilter(plan)) return undefined;
  const head = headOfFile(target.path);
  const isText = isUtf8(head.subarray(0, head.length - unfinishedCharacterLength(head)));
  const format = FORMAT_NAMES.find((name) => {
    const magics = FORMATS[name].reading?.magics;
    // brotli has no magic number.
    if (!magics) return formatOfSuffix(target.path) === name && !isText;
    return magics.some((magic) => head.indexOf(magic) === 0);
  });
  return (
    format && new Error(`is a ${format} file, so text cannot be appended to it; -z compresses`)
  );
}

/**
 * On macOS, /dev/stderr shares its offset and flags with the caller's descriptor. So it is written
 * as `fd:2` is, and its file is never truncated.
 */
function withSharedDescriptor(plan: OutputPlan): OutputPlan {
  const fd = plan.target.kind === 'file' ? descriptorDuplicatedBy(plan.target.path) : undefined;
  return fd === undefined ? plan : { ...plan, target: { kind: 'descriptor', fd } };
}

/** Under `run` the console is two descriptors, unless both lead to the same place. */
function splitConsole(output: OutputPlan): OutputPlan[] {
  if (output.target.kind !== 'console' || !output.streams.includes('stderr')) return [output];
  const stderr: OutputPlan = {
    ...output,
    name: 'standard error',
    target: { kind: 'console', fd: 2 },
    streams: ['stderr'],
  };
  if (output.streams.length === 1) return [stderr];
  if (areSameFile(1, 2)) return [output];
  return [
    { ...output, streams: ['stdout'], isHalfOfConsole: true },
    {
      ...stderr,
      compression: undefined,
      stages: output.stages.filter(({ kind }) => kind !== 'html'),
      isHalfOfConsole: true,
    },
  ];
}

/** A number that was not inherited may be one of Node's own descriptors. */
function missingDescriptor(target: Target): Error | undefined {
  const named = target.kind === 'file' ? descriptorNamedBy(target.path) : undefined;
  const fd = 'fd' in target ? target.fd : (named ?? 0);
  if (fd <= 2 || inheritedDescriptors().includes(fd)) return undefined;
  return systemError(named === undefined ? 'EBADF' : 'ENOENT');
}

function invalidName(target: Target): Error | undefined {
  return target.kind === 'file' ? files.invalidNameError(target.path) : undefined;
}

function isNamedFile({ target }: OutputPlan): boolean {
  return target.kind === 'file';
}

function canBeRotated({ target }: OutputPlan): boolean {
  return target.kind === 'file' && !namesDescriptor(target.path);
}

/** A file that is named twice is written once, so both mentions must have the same options. */
function requireSameChain(first: OutputPlan, second: OutputPlan): [] {
  const describe = (output: OutputPlan): string => {
    // `append` and `mkdir` do not apply to a descriptor, which is already open.
    const opening = [first, second].every(isNamedFile) ? {} : { append: false, mkdir: false };
    const noLimits = { rotation: undefined, retention: undefined };
    const limits = [first, second].some(canBeRotated) ? {} : noLimits;
    const ignored = { name: '', target: '', isHalfOfConsole: undefined, dated: false };
    return keyOf({ ...output, ...ignored, ...opening, ...limits });
  };
  if (describe(first) === describe(second)) return [];
  throw new UsageError(`${second.name}: is the same file as ${first.name}, with other options`);
}

/** Throws if the output cannot be compressed. Returns whether an external program will do it. */
function checkCompression({ name, target, compression }: OutputPlan): boolean {
  if (!compression) return false;
  if ('fd' in target && descriptorKind(target.fd) === 'terminal') {
    throw new UsageError(`${name}: ${TERMINAL_REFUSAL}`);
  }
  try {
    return FORMATS[compression.format].compressor().isProgram ?? false;
  } catch (error) {
    throw new UsageError(`--compress: ${reasonOf(error)}`);
  }
}
