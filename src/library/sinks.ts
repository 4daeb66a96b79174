// Turns the sink and the filters that a caller gives into the spec of an output, and checks it.
import { isAbsolute, resolve } from 'node:path';
import {
  parseMemorySize,
  parseRotateEvery,
  parseSize,
  parseWholeNumber,
} from '../pipeline/plan/quantities';
import {
  checkOutputSpec,
  rejectMisplaced,
  rejectUnmetNeeds,
  rejectWrongOrder,
} from '../pipeline/plan/rules';
import type { Spelling } from '../pipeline/plan/rules';
import { countsOctets, DEFAULT_BEST_EFFORT_BYTES } from '../pipeline/plan/spec';
import type { OutputPlan, OutputSpec, Stage } from '../pipeline/plan/spec';
import { parseTarget } from '../pipeline/plan/targets';
import { requireNode } from '../system/runtime';
import { withTypeErrors } from './failures';
import { chainOf } from './filters';
import { readDuration, readOption, rejectUnknown } from './options';
import type { Filter, Sink, TargetSink } from './types';

const TARGET_OPTIONS = [
  'to',
  'append',
  'mkdir',
  'dated',
  'utc',
  'rotateSize',
  'rotateEvery',
  'keep',
  'keepSize',
  'keepAge',
  'tlsCert',
  'tlsKey',
  'bestEffort',
] as const;

/** Throws a TypeError for what cannot work. */
export function describeSink(sink: Sink, filters: readonly Filter[]): OutputPlan {
  if (typeof sink === 'number') requireNode('a descriptor');
  return withTypeErrors(() => {
    const output = isTargetSink(sink)
      ? readTargetSink(sink)
      : { name: 'a sink', target: { kind: 'caller', sink } as const };
    return withAbsolutePaths(
      checkOutputSpec({ ...output, ...chainOf(filters), streams: ['stdin'] }, spell),
    );
  });
}

/** An inlet's output is merged with others at line ends, so it has to remain plain lines. */
export function inletStages(filters: readonly Filter[]): readonly Stage[] {
  const { stages, compression } = chainOf(filters);
  withTypeErrors(() => rejectWrongOrder(stages));
  if (countsOctets({ stages })) throw new TypeError("octetCounting belongs to a sink's filters");
  if (!compression && stages.every(({ kind }) => kind !== 'html' && kind !== 'encode')) {
    return stages;
  }
  throw new TypeError("html, toEncoding and compress belong to a sink's filters, not an inlet's");
}

/** The library's options have the names of the spec's. */
const spell: Spelling = (option) => option;

/** The caller may change its working folder while files are still being rotated and removed. */
function withAbsolutePaths(plan: OutputPlan): OutputPlan {
  const { target, retention } = plan;
  if (target.kind !== 'file' || target.path === '') return plan;
  const absolute: OutputPlan = { ...plan, target: { kind: 'file', path: resolve(target.path) } };
  if (!retention?.dated) return absolute;
  const { dated } = retention;
  // A percent sign in the working folder's name is not a time code.
  const pattern = isAbsolute(dated.pattern)
    ? resolve(dated.pattern)
    : resolve(process.cwd().replaceAll('%', '%%'), dated.pattern);
  return { ...absolute, retention: { ...retention, dated: { ...dated, pattern } } };
}

function isTargetSink(sink: Sink): sink is TargetSink {
  if (typeof sink === 'number' || typeof sink === 'function' || Array.isArray(sink)) return false;
  if (typeof sink === 'object' && sink !== null && 'write' in sink) return false;
  if (typeof sink?.to === 'string') return true;
  const example = typeof sink === 'string' ? `{ to: '${String(sink)}' }` : '{ to: NAME }';
  throw new TypeError(`a sink is ${example}, an array, a descriptor, a function or a stream`);
}

function readTargetSink(sink: TargetSink): Omit<OutputSpec, 'streams' | 'stages'> {
  requireNode('a target');
  rejectUnknown(sink, TARGET_OPTIONS);
  const { to, append, mkdir, dated, utc, rotateEvery, tlsCert, tlsKey, bestEffort } = sink;
  const named = readOption('to', to, parseTarget)!;
  // `mkdir` and `dated` are ignored for a target that is no file, so that one object suits any `to`.
  const given = TARGET_OPTIONS.filter((name) => (sink[name] ?? false) !== false);
  rejectMisplaced(
    given.filter((name) => name !== 'mkdir' && name !== 'dated'),
    named,
    spell,
  );
  rejectUnmetNeeds(given, [named], spell);
  const period = typeof rotateEvery === 'number' ? `${rotateEvery}ms` : rotateEvery;
  const backlog =
    bestEffort === true ? DEFAULT_BEST_EFFORT_BYTES : bestEffort === false ? undefined : bestEffort;
  return {
    ...named,
    append,
    mkdir,
    dated,
    utc,
    tlsCert,
    tlsKey,
    rotateSize: readOption('rotateSize', sink.rotateSize, (text) => parseSize(text, 1)),
    rotateEvery: readOption('rotateEvery', period, parseRotateEvery),
    keep: readOption('keep', sink.keep, (text) => parseWholeNumber(text, 0, 1e9)),
    keepSize: readOption('keepSize', sink.keepSize, (text) => parseSize(text, 1)),
    keepAge: readDuration('keepAge', sink.keepAge, 1),
    bestEffort: readOption('bestEffort', backlog, parseMemorySize),
  };
}
