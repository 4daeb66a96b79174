// A CI system's runner reads a job's output and obeys certain lines, such as `::error::TEXT`. These
// are called commands here. A filter or a label could break one, or make one out of ordinary text.
//
// So the planner puts a `CommandFinder` before each such step of the console. It turns the commands
// into events of their own, which the graph can take past the step. A `CommandGuard` after the step
// escapes any text that now looks like a command.
//
// For example, around `--strip-ansi`, the line `::error::ESC[1mx` goes past the filter unchanged.
// The line `ESC[1m::error::x` is text to the runner, so it comes out as `::error:_:x`.
import { withoutEscapes } from '../terminal/parser';
import { ByteBuilder } from '../text/byte-builder';
import { arrivalOf, textEvent } from '../text/events';
import type { CiCommand, CommandInfo, Origin, StreamName, Text } from '../text/events';
import { endsWithLf, LF, NO_BYTES } from '../text/lines';
import type { CiSystem } from './markers';
import { CommandSyntax, GITLAB_MARKER, MAX_UNDECIDED_BYTES } from './syntax';
import type { Placement } from './syntax';

export interface CommandSettings {
  readonly systems: readonly CiSystem[];
  readonly placement: Placement;
}

export interface FinderSettings extends CommandSettings {
  /**
   * How long the start of a command waits for the rest of its line. Unless this is `for the line`,
   * the next step may show a prompt, so bytes that might begin a command wait only briefly.
   */
  readonly waits: 'never' | 'briefly' | 'for the line';
  /** Whether a command loses the bytes that could hide a secret in it. */
  readonly removesHidden: boolean;
}

const BRIEF_WAIT_NS = 500_000_000n;

/** Each stream has its own state, because one may write in the middle of the other's line. */
interface StreamState {
  splitter: CommandSplitter;
  /** The origin of the latest chunk. */
  origin: Origin;
  /** When the held bytes must be passed on, even if their line has not ended. */
  due: bigint | undefined;
  /** The latest command, and those of its bytes that have not been passed on yet. */
  command: CommandInfo | undefined;
  readonly gathered: ByteBuilder;
}

type Found = Generator<Text | CiCommand, void>;

export class CommandFinder {
  private readonly streams = new Map<StreamName, StreamState>();
  private readonly syntax: CommandSyntax;

  /** A command that is longer than `maxLine` is passed on in parts, to bound memory. */
  constructor(
    private readonly settings: FinderSettings,
    private readonly maxLine: number,
  ) {
    this.syntax = new CommandSyntax(settings.systems, settings.placement);
  }

  get due(): bigint | undefined {
    let earliest: bigint | undefined;
    for (const { due } of this.streams.values()) {
      if (due !== undefined && (earliest === undefined || due < earliest)) earliest = due;
    }
    return earliest;
  }

  *step(chunk: Buffer, origin: Origin): Found {
    const { waits } = this.settings;
    const state = this.stateOf(origin);
    const { splitter, gathered } = state;
    state.origin = origin;
    for (const { bytes, command } of splitter.split(chunk)) {
      if (!command) {
        yield textEvent(bytes, origin);
        continue;
      }
      state.command = command;
      gathered.append(bytes);
      if (endsWithLf(bytes) || waits === 'never' || gathered.length > this.maxLine) {
        yield this.takeCommand(state);
      }
    }
    const needsDeadline = (splitter.isHolding || gathered.length > 0) && waits !== 'for the line';
    state.due = needsDeadline ? arrivalOf(origin).sinceStart + BRIEF_WAIT_NS : undefined;
  }

  *tick({ time }: Origin): Found {
    for (const state of this.streams.values()) {
      if (state.due !== undefined && state.due <= time.sinceStart) yield* this.release(state);
    }
  }

  *end(): Found {
    for (const state of this.streams.values()) yield* this.release(state);
  }

  /** The caller ends the line, so what follows starts a new one. */
  *flush({ stream }: Origin): Found {
    const state = this.streams.get(stream);
    if (!state) return;
    yield* this.release(state);
    state.splitter = new CommandSplitter(this.syntax);
  }

  private *release(state: StreamState): Found {
    state.due = undefined;
    yield textEvent(state.splitter.release().bytes, state.origin);
    if (state.gathered.length > 0) yield this.takeCommand(state);
  }

  private takeCommand({ gathered, origin, command }: StreamState): CiCommand {
    const taken = gathered.take();
    const bytes = this.settings.removesHidden ? withoutHiddenBytes(taken) : taken;
    return { kind: 'ciCommand', bytes, origin, command: command! };
  }

  private stateOf(origin: Origin): StreamState {
    let state = this.streams.get(origin.stream);
    if (!state) {
      const splitter = new CommandSplitter(this.syntax);
      state = { splitter, origin, due: undefined, command: undefined, gathered: new ByteBuilder() };
      this.streams.set(origin.stream, state);
    }
    return state;
  }
}

/** Its one group makes `split` put the sequences to keep at the odd indexes. */
const KEPT = new RegExp(String.raw`((?:\x1b\[0K)?${GITLAB_MARKER}|\x1b\[[\d;]*m|\t|\r?\n)`);
const CONTROLS = /[\0-\x1f\x7f]/g;

/**
 * Removes the controls and escape sequences of a command line, except its colours and markers. A
 * reader sees none of them, so a secret with one inside it would show without being found.
 */
function withoutHiddenBytes(line: Buffer): Buffer {
  const parts = line.toString('latin1').split(KEPT);
  return Buffer.concat(
    parts.map((part, index) => {
      const bytes = Buffer.from(part, 'latin1');
      if (index % 2 === 1 || part.search(CONTROLS) === -1) return bytes;
      return Buffer.from(withoutEscapes(bytes.toString()).replace(CONTROLS, ''));
    }),
  );
}

/** Ordinary text, or a part of one command. A command runs to the end of its line. */
interface Segment {
  readonly bytes: Buffer;
  readonly command?: CommandInfo;
}

/** The splitter adds to a command's head as it comes, and sets its role at the end of the line. */
type Command = { -readonly [Key in keyof CommandInfo]: CommandInfo[Key] };

/** Cuts one stream into text and commands. It holds only bytes that may still begin a command. */
class CommandSplitter {
  /** The last bytes of the input, if what follows could make them the start of a command. */
  private undecided: Buffer = NO_BYTES;
  /** How many bytes of `undecided` were yielded as text, because they had waited too long. */
  private released = 0;
  /** Whether `undecided`, or else the next byte, starts a line. */
  private isLineStart = true;
  private command: Command | undefined;

  constructor(private readonly syntax: CommandSyntax) {}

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
    for (const [start, end] of [
      [0, firstEnd] as const,
      ...syntax.candidateLines(bytes, firstEnd),
    ]) {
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
