// RegExp backtracks, so a pattern such as `^(\w+\s?)*$` can take years on one sentence. Meanwhile
// no signal is handled and no other output is written. So a user's patterns run under a time limit,
// and one that exceeds it fails only the outputs that use it.
//
// Only `node:vm` can interrupt a RegExp, and it starts a thread for each call. So the limit is set
// only where a line is long enough for the pattern's worst case to matter.
import { createContext, Script } from 'node:vm' with { load: 'late' };
import { errorCode } from '../system/errors';
import { backtrackingDegree } from './patterns/syntax';

const LIMIT_MS = 2000;
/** A huge line gets more time, since even a linear search of it is slow. */
const CHARACTERS_PER_EXTRA_MS = 8192;
/** The worst case that is allowed with no limit. The estimate is high, so it is seconds at most. */
const MAX_UNTIMED_STEPS = 2 ** 34;
const ALWAYS_SAFE_LENGTH = 12;

export class TimedPatterns {
  private safeLength: number | undefined;

  /** Our own patterns are known to be fast, and need no analysis. */
  constructor(
    private readonly patterns: readonly RegExp[],
    areOurs = false,
  ) {
    if (areOurs) this.safeLength = Infinity;
  }

  /** Call this only within `run`. */
  matches(line: string): boolean {
    return this.patterns.some((pattern) => pattern.test(line));
  }

  test(line: string): boolean {
    return this.run(line, () => this.matches(line));
  }

  /** Runs a task that applies the patterns to some lines. It may be interrupted and run again. */
  run<Result>(lines: string, task: () => Result): Result {
    if (lines.length <= ALWAYS_SAFE_LENGTH || !this.hasRiskyLine(lines)) return task();
    const limit = LIMIT_MS + Math.ceil(lines.length / CHARACTERS_PER_EXTRA_MS);
    for (let timeout = limit; ; timeout *= 2) {
      const before = process.cpuUsage();
      try {
        return runWithin(timeout, task);
      } catch (error) {
        if (errorCode(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      }
      // If little of that time was ours, the process was stopped or the machine is busy.
      if (process.cpuUsage(before).user / 1000 > limit / 4) throw this.failure();
    }
  }

  private hasRiskyLine(lines: string): boolean {
    const safe = (this.safeLength ??= Math.min(...this.patterns.map(safeLengthOf)));
    for (let start = 0; lines.length - start > safe;) {
      const next = lines.lastIndexOf('\n', start + safe) + 1;
      if (next <= start) return true;
      start = next;
    }
    return false;
  }

  private failure(): Error {
    const { source } = this.patterns.find((pattern) => safeLengthOf(pattern) === this.safeLength)!;
    return new Error(`the pattern ${source} backtracks for too long on a line; simplify it`);
  }
}

function safeLengthOf(pattern: RegExp): number {
  const length = MAX_UNTIMED_STEPS ** (1 / backtrackingDegree(pattern));
  return Math.max(Math.floor(length), ALWAYS_SAFE_LENGTH);
}

let sandbox: { readonly script: Script; readonly context: { task?: () => unknown } } | undefined;

function runWithin<Result>(timeout: number, task: () => Result): Result {
  const { script, context } = (sandbox ??= {
    script: new Script('task()'),
    context: createContext(),
  });
  context.task = task;
  return script.runInContext(context, { timeout }) as Result;
}
