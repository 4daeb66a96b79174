import type { CommandInfo } from '../text/events';
import { LF, NO_BYTES } from '../text/lines';
import type { CandidateLines } from './candidate-lines';
import { MAX_UNDECIDED_BYTES } from './syntax';
import type { CommandSyntax } from './syntax';

/** Ordinary text, or a part of one command. A command runs to the end of its line. */
export interface Segment {
  readonly bytes: Buffer;
  readonly command?: CommandInfo;
}

/** The splitter adds to a command's head as it comes, and sets its role at the end of the line. */
type Command = { -readonly [Key in keyof CommandInfo]: CommandInfo[Key] };

/** Cuts one stream into text and commands. It holds only bytes that may still begin a command. */
export class CommandSplitter {
  /** The last bytes of the input, if what follows could make them the start of a command. */
  private undecided: Buffer = NO_BYTES;
  /** How many bytes of `undecided` were yielded as text, because they had waited too long. */
  private released = 0;
  /** Whether `undecided`, or else the next byte, starts a line. */
  private isLineStart = true;
  private command: Command | undefined;

  constructor(
    private readonly syntax: CommandSyntax,
    private readonly candidates: CandidateLines,
  ) {}

  get isHolding(): boolean {
    return this.undecided.length > this.released;
  }

  *split(chunk: Buffer): Generator<Segment> {
    let done = 0;
    if (this.command || this.undecided.length > 0) {
      done = chunk.indexOf(LF) + 1 || chunk.length;
      const rest = chunk.subarray(0, done);
      if (this.command) yield this.commandPart(rest, this.command);
      else yield* this.splitLines(Buffer.concat([this.undecided, rest]));
    }
    if (done < chunk.length) yield* this.splitLines(chunk.subarray(done));
  }

  /** Returns the held bytes as text. They are remembered, so a command that they begin is found. */
  release(): Segment {
    const bytes = this.undecided.subarray(this.released);
    this.released = this.undecided.length;
    return { bytes };
  }

  private *splitLines(bytes: Buffer): Generator<Segment> {
    const { syntax, isLineStart } = this;
    const firstEnd = bytes.indexOf(LF) + 1 || bytes.length;
    let done = this.released;
    this.undecided = NO_BYTES;
    this.released = 0;
    this.isLineStart = true;
    // The first line is always tested, since the search needs the newline before a line.
    for (const [start, end] of [[0, firstEnd] as const, ...this.candidates.find(bytes, firstEnd)]) {
      const hasLineStart = start > 0 || isLineStart;
      const offset = syntax.startOfCommand(bytes.toString('latin1', start, end), hasLineStart);
      if (offset === -1) continue;
      const from = Math.max(start + offset, done);
      if (from > done) yield { bytes: bytes.subarray(done, from) };
      const head = bytes.toString('latin1', start + offset, from);
      const command: Command = {
        followsText: from > start || !hasLineStart,
        head,
        role: 'ordinary',
      };
      yield this.commandPart(bytes.subarray(from, (done = end)), command);
    }
    if (this.command) return;

    // The end of an unfinished last line is held back if it could still become a command.
    const lastStart = bytes.lastIndexOf(LF) + 1;
    const tailStart = Math.max(lastStart, bytes.length - MAX_UNDECIDED_BYTES);
    const hasLineStart = tailStart === lastStart && (lastStart > 0 || isLineStart);
    const tail = bytes.toString('latin1', tailStart);
    const textEnd = bytes.length - syntax.undecidedLength(tail, hasLineStart);
    this.undecided = Buffer.from(bytes.subarray(textEnd));
    this.released = Math.max(done - textEnd, 0);
    this.isLineStart = hasLineStart && textEnd === lastStart;
    if (textEnd > done) yield { bytes: bytes.subarray(done, textEnd) };
  }

  private commandPart(bytes: Buffer, command: Command): Segment {
    command.head += bytes.toString('latin1', 0, MAX_UNDECIDED_BYTES - command.head.length);
    this.command = bytes.at(-1) === LF ? undefined : command;
    if (!this.command) command.role = this.syntax.track(command.head);
    return { bytes, command };
  }
}
