// Turns the sink that a caller gives to `add` into the plan of an output.
import { isAbsolute, resolve } from 'node:path';
import { describeOutput } from '../pipeline/plan/describe-output';
import type { OutputRequest } from '../pipeline/plan/describe-output';
import { DEFAULT_BEST_EFFORT_BYTES } from '../pipeline/plan/plan';
import type { OutputPlan, Target } from '../pipeline/plan/plan';
import {
  parseMemorySize,
  parseRotateEvery,
  parseSize,
  parseWholeNumber,
} from '../pipeline/plan/quantities';
import { isTlsTarget, parseTarget, withClientCertificate } from '../pipeline/plan/targets';
import { descriptorSink } from '../sinks/destinations/descriptor-sink';
import { streamSink } from '../sinks/destinations/stream-sink';
import type { OnError, Sink as EngineSink } from '../sinks/sink';
import { requireNode } from '../system/runtime';
import { readDuration, readOption, rejectUnknown } from './options';
import { chainStages } from './filter-stages';
import type { Filter, Sink, TargetSink } from './types';

type CallerSink = Exclude<Sink, TargetSink>;
type TargetRequest = Omit<OutputRequest, 'streams' | 'stages'>;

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

export function describeSink(sink: Sink, filters: readonly Filter[]): OutputPlan {
  if (typeof sink === 'number') requireNode('a descriptor');
  const request: TargetRequest = isTargetSink(sink)
    ? readTargetSink(sink)
    : { name: 'a sink', target: { kind: 'caller', open: (onError) => engineSink(sink, onError) } };
  const plan = describeOutput({ ...request, ...chainStages(filters), streams: ['stdin'] });
  return withAbsolutePaths(plan);
}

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

function readTargetSink(sink: TargetSink): TargetRequest {
  requireNode('a target');
  rejectUnknown(sink, TARGET_OPTIONS);
  const { to, append, mkdir, dated, utc, rotateSize, rotateEvery, keep, bestEffort } = sink;
  const named = readOption('to', to, parseTarget)!;
  const isRotated = (rotateSize ?? rotateEvery) !== undefined;
  if (keep !== undefined && !isRotated) {
    throw new TypeError('keep: needs rotateSize or rotateEvery');
  }
  if (isRotated && named.target.kind !== 'file') {
    throw new TypeError(`${to}: only a file is rotated`);
  }
  const limit = (['keepSize', 'keepAge'] as const).find((name) => sink[name] !== undefined);
  if (limit && !isRotated && !(dated && named.target.kind === 'file')) {
    throw new TypeError(`${limit}: needs a file with rotateSize, rotateEvery or dated`);
  }
  const period = typeof rotateEvery === 'number' ? `${rotateEvery}ms` : rotateEvery;
  const backlog =
    bestEffort === true ? DEFAULT_BEST_EFFORT_BYTES : bestEffort === false ? undefined : bestEffort;
  return {
    name: named.name,
    target: withCertificate(named.target, sink),
    append,
    mkdir,
    dated,
    utc,
    rotateSize: readOption('rotateSize', rotateSize, (text) => parseSize(text, 1)),
    rotateEvery: readOption('rotateEvery', period, parseRotateEvery),
    keep: readOption('keep', keep, (text) => parseWholeNumber(text, 0, 1e9)),
    keepSize: readOption('keepSize', sink.keepSize, (text) => parseSize(text, 1)),
    keepAge: readDuration('keepAge', sink.keepAge, 1),
    bestEffort: readOption('bestEffort', backlog, parseMemorySize),
  };
}

function withCertificate(target: Target, { to, tlsCert, tlsKey: key }: TargetSink): Target {
  if ((tlsCert ?? key) === undefined) return target;
  if (tlsCert === undefined) throw new TypeError('tlsKey: needs tlsCert');
  if (!isTlsTarget(target)) throw new TypeError(`tlsCert: ${to} is not a tls:// target`);
  return readOption('tlsCert', tlsCert, (cert) => withClientCertificate(target, { cert, key }))!;
}

function engineSink(sink: CallerSink, onError: OnError): EngineSink {
  if (typeof sink === 'number') return descriptorSink(sink, { isOwned: false });
  if (typeof sink !== 'function' && !Array.isArray(sink)) return streamSink(sink, onError);
  const take = Array.isArray(sink) ? (bytes: Buffer) => sink.push(bytes) : sink;
  return {
    write: async (bytes) => void (await take(Buffer.from(bytes))),
    close: async () => undefined,
    abort: () => undefined,
  };
}
