import { LF } from '../filter';
import type { CandidateLines } from './candidate-lines';
import { contextOf } from './syntax';
import type { CommandSyntax } from './syntax';

/** No runner's syntax allows it there. A zero-width space would not do, as .NET's search skips it. */
const BREAKER = Buffer.from('_');

/**
 * Keeps text from reading as a command, by putting `_` before the byte that would make it one:
 * `::error::x` becomes `::error:_:x`. All earlier bytes are harmless, so nothing is held back.
 */
export class CommandGuard {
  /** Stands for the unfinished line that was passed on so far. */
  private context = '';

  constructor(
    private readonly syntax: CommandSyntax,
    private readonly candidates: CandidateLines,
  ) {}

  /** Call it when a line was ended by bytes that did not pass the guard. */
  startLine(): void {
    this.context = '';
  }

  defuse(text: Buffer): Buffer {
    const { syntax, context } = this;
    const firstEnd = text.indexOf(LF) + 1 || text.length;
    const first = context + text.toString('latin1', 0, firstEnd);
    const offsets = syntax
      .decidingBytes(first)
      .map((offset) => offset - context.length)
      .filter((offset) => offset >= 0);
    for (const [start, end] of this.candidates.find(text, firstEnd)) {
      const line = text.toString('latin1', start, end);
      for (const offset of syntax.decidingBytes(line)) offsets.push(start + offset);
    }
    const lastStart = text.lastIndexOf(LF) + 1;
    this.context = contextOf(lastStart > 0 ? text.toString('latin1', lastStart) : first);
    if (offsets.length === 0) return text;
    const parts = offsets.flatMap((at, index) => [text.subarray(offsets[index - 1], at), BREAKER]);
    return Buffer.concat([...parts, text.subarray(offsets.at(-1))]);
  }
}
