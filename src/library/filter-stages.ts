// Turns the library's filters, built-in or the caller's own, into the stages of a plan.
import type { Compression } from '../codecs/formats';
import type { Filter as EngineFilter } from '../filters/filter';
import { ByteBuilder } from '../filters/byte-builder';
import { lineAt, wholeLines } from '../filters/whole-lines';
import type { OutputPlan } from '../pipeline/plan/plan';
import { readsText } from '../pipeline/plan/stages';
import type { Stage } from '../pipeline/plan/stages';
import { toBuffer } from '../sources/iterable-source';
import type { BuiltInFilter, ChunkFilter, Filter, LineFilter, StepResult } from './types';

/** Compression is a filter to the library's caller, but a layer of the sink internally. */
type FilterStage = Stage | { readonly kind: 'compress'; readonly compression: Compression };

const builtIns = new WeakMap<object, FilterStage>();

export function builtIn(stage: FilterStage): BuiltInFilter {
  const handle = Object.freeze({}) as BuiltInFilter;
  builtIns.set(handle, stage);
  return handle;
}

/** Returns the secrets of the `redact` filters in a list, which need not be a valid one. */
export function secretsOf(filters: readonly Filter[]): string[] {
  return filters.flatMap((filter) => {
    const stage = builtIns.get(filter);
    return stage?.kind === 'step' ? (stage.step.secrets ?? []) : [];
  });
}

/** Returns the stages in the order given. Throws a TypeError if that order cannot work. */
export function chainStages(
  filters: readonly Filter[],
): Pick<OutputPlan, 'stages' | 'compression'> {
  const stages: Stage[] = [];
  let isNumbered = false;
  for (const [index, stage] of filters.map(stageOf).entries()) {
    if (stage.kind === 'compress') {
      if (index === filters.length - 1) return { stages, compression: stage.compression };
      throw new TypeError('compress must be the last filter');
    }
    if (stage.kind === 'decode' && stages.some(readsText)) {
      throw new TypeError('fromEncoding must precede the text filters');
    }
    const last = stages.at(-1)?.kind;
    if (last === 'html' || last === 'syslog') {
      throw new TypeError(`only compress can follow ${last}`);
    }
    const isNumber = stage.kind === 'label' && stage.label.kind === 'number';
    if (isNumber && isNumbered) throw new TypeError('a label can have only one number');
    isNumbered = isNumber || (isNumbered && stage.kind === 'label');
    stages.push(stage);
  }
  return { stages };
}

/** An inlet's output is merged with others at line ends, so it has to remain plain lines. */
export function inletStages(filters: readonly Filter[]): readonly Stage[] {
  const { stages, compression } = chainStages(filters);
  if (!compression && stages.every(({ kind }) => kind !== 'html' && kind !== 'encode')) {
    return stages;
  }
  throw new TypeError("html, toEncoding and compress belong to a sink's filters, not an inlet's");
}

function stageOf(filter: Filter): FilterStage {
  const stage = builtIns.get(filter);
  if (stage) return stage;
  if (typeof filter !== 'object' || !('chunk' in filter || 'line' in filter)) {
    throw new TypeError(
      'a filter is an object with a chunk or a line method, or a call such as filters.number()',
    );
  }
  return 'chunk' in filter
    ? { kind: 'step', step: { key: 'own', create: () => byChunk(filter) }, takesBytes: true }
    : { kind: 'step', step: { key: 'own', create: ({ maxLine }) => byLine(filter, maxLine) } };
}

function byChunk(filter: ChunkFilter): EngineFilter {
  return {
    step: (chunk) => chunksOf(filter.chunk(Buffer.from(chunk))),
    end: () => chunksOf(filter.end?.()),
  };
}

function byLine(filter: LineFilter, maxLine: number): EngineFilter {
  const out = new ByteBuilder();
  const assembler = wholeLines(maxLine, function* (lines) {
    try {
      for (let start = 0; start < lines.length;) {
        const { textEnd, end } = lineAt(lines, start);
        for (const text of chunksOf(filter.line(Buffer.from(lines.subarray(start, textEnd))))) {
          out.append(text);
          out.append(lines, textEnd, end);
        }
        start = end;
      }
    } finally {
      // If the caller's filter throws, the lines before that one are still written.
      yield out.take();
    }
  });
  return {
    step: (chunk, origin) => assembler.step(chunk, origin),
    *end(origin) {
      yield* assembler.end(origin);
      yield* chunksOf(filter.end?.());
    },
  };
}

function chunksOf(result: StepResult): Buffer[] {
  return result === undefined || result === null ? [] : [toBuffer(result)];
}
