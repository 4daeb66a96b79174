// Runs the filters of an output that needs each line's FILE, when one chunk holds lines of several.
//
// The filters have to see each run of lines with its own FILE, and under `--by-time` a run is often
// one line. Going through the graph and on to the sink costs several promises and a system call, so
// here the filters call each other directly, and their output is gathered into large chunks again.
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../byte-builder';
import { bytesOf, stepKey } from '../filter';
import type { Filter, FilterOutput, FilterStep, Origin } from '../filter';

/** It must come before any step that moves bytes, since `origin.runs` holds offsets. */
export function byFileRuns(steps: readonly FilterStep[]): FilterStep {
  const isTimed = steps.some((step) => step.usesTime);
  return {
    key: stepKey('file runs', ...steps.map((step) => step.key)),
    usesKernels: steps.some((step) => step.usesKernels),
    create: (context) => new FileRuns(steps.map((step) => step.create({ ...context, isTimed }))),
  };
}

class FileRuns implements Filter {
  private readonly out = new ByteBuilder();
  /** The origin of the last run, to which the output of a tick or of the end belongs. */
  private latest: Origin | undefined;

  constructor(private readonly filters: readonly Filter[]) {}

  get due(): bigint | undefined {
    const times = this.filters.flatMap(({ due }) => due ?? []);
    return times.sort((one, other) => Number(one - other))[0];
  }

  step(chunk: Buffer, origin: Origin): Iterable<Buffer> {
    return this.flushed(this.feedRuns(chunk, origin));
  }

  tick(now: Origin): Iterable<Buffer> {
    return this.flushed(this.feedFromEach(now, (filter, origin) => filter.tick?.(origin)));
  }

  end(now: Origin): Iterable<Buffer> {
    return this.flushed(this.feedFromEach(now, (filter, origin) => filter.end?.(origin)));
  }

  private *feedRuns(chunk: Buffer, { stream, time, runs = [] }: Origin): Generator<Buffer> {
    const first = this.filters[0]!;
    let start = 0;
    for (const { end, file } of runs) {
      const origin = (this.latest = { stream, time, file });
      yield* this.feed(1, first.step(chunk.subarray(start, end), origin), origin);
      start = end;
    }
  }

  private *feedFromEach(
    { stream, time }: Origin,
    call: (filter: Filter, origin: Origin) => Iterable<FilterOutput> | undefined,
  ): Generator<Buffer> {
    const origin = { stream, time, file: this.latest?.file };
    for (const [index, filter] of this.filters.entries()) {
      yield* this.feed(index + 1, call(filter, origin) ?? [], origin);
    }
  }

  /** Passes `outputs` through the filters from `index` on. */
  private *feed(index: number, outputs: Iterable<FilterOutput>, origin: Origin): Generator<Buffer> {
    const { out, filters } = this;
    for (const output of outputs) {
      const bytes = bytesOf(output);
      if (bytes.length === 0) continue;
      if (index < filters.length) {
        const own = 'origin' in output ? output.origin : origin;
        yield* this.feed(index + 1, filters[index]!.step(bytes, own), own);
      } else {
        out.append(bytes);
        if (out.length >= OUTPUT_CHUNK_SIZE) yield out.take();
      }
    }
  }

  /** The lines before one that makes a filter throw are still written. */
  private *flushed(outputs: Iterable<Buffer>): Generator<Buffer> {
    try {
      yield* outputs;
    } catch (error) {
      yield this.out.take();
      throw error;
    }
    yield this.out.take();
  }
}
