import type { Compression } from '../codecs/formats';
import type { Filter as EngineFilter } from '../filters/filter';
import { ByteBuilder } from '../filters/byte-builder';
import { lineAt, wholeLines } from '../filters/whole-lines';
import type { OutputPlan } from '../pipeline/plan/plan';
import { readsText } from '../pipeline/plan/stages';
import type { Stage } from '../pipeline/plan/stages';
import { toBuffer } from '../sources/iterable-source';
import type { BuiltInFilter, ChunkFilter, Filter, LineFilter, StepResult } from './types';

/** What a public filter is to the engine. */
type Part = Stage | { readonly kind: 'compress'; readonly compression: Compression };

const builtIns = new WeakMap<object, Part>();

export function builtIn(part: Part): BuiltInFilter {
  const handle = Object.freeze({}) as BuiltInFilter;
  builtIns.set(handle, part);
  return handle;
}

/** A chain in the order given. Throws where that order cannot work. */
export function arrange(filters: readonly Filter[]): Pick<OutputPlan, 'stages' | 'compression'> {
  const stages: Stage[] = [];
  let isNumbered = false;
  for (const [index, part] of filters.map(partOf).entries()) {
    if (part.kind === 'compress') {
      if (index === filters.length - 1) return { stages, compression: part.compression };
      throw new TypeError('compress must be the last filter');
    }
    if (part.kind === 'decode' && stages.some(readsText)) {
      throw new TypeError('fromEncoding must precede the text filters');
    }
    if (stages.at(-1)?.kind === 'html') throw new TypeError('only compress can follow html');
    const isNumber = part.kind === 'label' && part.label.kind === 'number';
    if (isNumber && isNumbered) throw new TypeError('a label can have only one number');
    isNumbered = isNumber || (isNumbered && part.kind === 'label');
    stages.push(part);
  }
  return { stages };
}

/** An inlet must give lines that others' can stand between. */
export function arrangeInlet(filters: readonly Filter[]): readonly Stage[] {
  const { stages, compression } = arrange(filters);
  if (!compression && stages.every(({ kind }) => kind !== 'html' && kind !== 'encode')) {
    return stages;
  }
  throw new TypeError("html, toEncoding and compress belong to a sink's filters, not an inlet's");
}

function partOf(filter: Filter): Part {
  const part = builtIns.get(filter);
  if (part) return part;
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
    step: (chunk) => piecesOf(filter.chunk(Buffer.from(chunk))),
    end: () => piecesOf(filter.end?.()),
  };
}

function byLine(filter: LineFilter, maxLine: number): EngineFilter {
  const out = new ByteBuilder();
  const assembler = wholeLines(maxLine, function* (lines) {
    try {
      for (let start = 0; start < lines.length;) {
        const { textEnd, end } = lineAt(lines, start);
        for (const text of piecesOf(filter.line(Buffer.from(lines.subarray(start, textEnd))))) {
          out.append(text);
          out.append(lines, textEnd, end);
        }
        start = end;
      }
    } finally {
      // Also the lines before one that threw.
      yield out.take();
    }
  });
  return {
    step: (chunk, origin) => assembler.step(chunk, origin),
    *end(origin) {
      yield* assembler.end(origin);
      yield* piecesOf(filter.end?.());
    },
  };
}

function piecesOf(result: StepResult): Buffer[] {
  return result === undefined || result === null ? [] : [toBuffer(result)];
}
