import { textEvent } from '../text/events';
import type { Event } from '../text/events';
import { endsWithLf, LF } from '../text/lines';
import { CommandSyntax, shortenPartialLine } from './syntax';
import type { CommandSettings } from './command-finder';

/** An invisible character would not break a command, because .NET's string search skips those. */
const UNDERSCORE = Buffer.from('_');

/**
 * Keeps text from reading as a command, by putting `_` before the byte that would make it one:
 * `::error::x` becomes `::error:_:x`. All earlier bytes are harmless, so nothing is held back.
 */
export class CommandGuard {
  /** A shortened copy of the unfinished line that was already passed on. */
  private partialLine = '';

  private readonly syntax: CommandSyntax;

  constructor({ systems, placement }: CommandSettings) {
    this.syntax = new CommandSyntax(systems, placement);
  }

  /** Escapes text, and passes the real commands on. */
  write(event: Event): Event[] {
    if (event.kind === 'text') return [textEvent(this.escape(event.bytes), event.origin)];
    if (event.kind === 'ciCommand' && endsWithLf(event.bytes)) {
      // A job can name a command of its own, which text must not turn into either.
      this.syntax.track(event.command.head);
      this.partialLine = '';
    }
    return [event];
  }

  escape(text: Buffer): Buffer {
    const { syntax, partialLine } = this;
    const firstEnd = text.indexOf(LF) + 1 || text.length;
    const first = partialLine + text.toString('latin1', 0, firstEnd);
    const offsets = syntax
      .decidingBytes(first)
      .map((offset) => offset - partialLine.length)
      .filter((offset) => offset >= 0);
    for (const [start, end] of syntax.candidateLines(text, firstEnd)) {
      const line = text.toString('latin1', start, end);
      for (const offset of syntax.decidingBytes(line)) offsets.push(start + offset);
    }
    const lastStart = text.lastIndexOf(LF) + 1;
    this.partialLine = shortenPartialLine(
      lastStart > 0 ? text.toString('latin1', lastStart) : first,
    );
    if (offsets.length === 0) return text;
    const parts = offsets.flatMap((at, index) => [
      text.subarray(offsets[index - 1], at),
      UNDERSCORE,
    ]);
    return Buffer.concat([...parts, text.subarray(offsets.at(-1))]);
  }
}
