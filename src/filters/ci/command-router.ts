// A CI system's runner reads a job's output and obeys certain lines, such as `::error::TEXT`. These
// are called commands here. A filter could break one, or make one out of ordinary text.
//
// `CommandRouter` wraps one filter, so that its output has the commands of its input and no others.
// If every step is wrapped, the runner gets the commands that the program itself wrote.
//
// `CommandSplitter` cuts the input into text and commands. Text goes through the filter and then
// through `CommandGuard`, which escapes whatever now looks like a command. What happens to a real
// command depends on the step's `CommandRoute`.
//
// For example, around `--strip-ansi`, the line `::error::ESC[1mx` goes past the filter unchanged.
// The line `ESC[1m::error::x` is text to the runner, so it comes out as `::error:_:x`.
import { ByteBuilder } from '../byte-builder';
import type { LineSelector } from '../clean/select-lines';
import { arrivalOf, bytesOf, LF } from '../filter';
import type { CommandRoute, Filter, FilterOutput, Origin, StreamName } from '../filter';
import { CandidateLines } from './candidate-lines';
import { CommandGuard } from './guard';
import { withoutHiddenBytes } from './hidden-bytes';
import { joinSmallChunks } from './join-chunks';
import type { ChunkWithOrigin } from './join-chunks';
import { CommandSplitter } from './splitter';
import type { Command, Segment } from './splitter';
import type { CommandSyntax } from './syntax';

/** The possible start of a command is held no longer than this, because it may be a prompt. */
const MAX_HOLD_NS = 500_000_000n;
const NEWLINE = Buffer.of(LF);

export interface RouterSettings {
  readonly route: CommandRoute;
  /** Whether the filter shows a line before it has ended. If not, commands are gathered whole. */
  readonly isInteractive: boolean;
  /** Whether the filter could turn text into a command. */
  readonly needsGuard: boolean;
  /** A command that is longer than this is passed on in parts, to bound memory. */
  readonly maxLine: number;
  /** Whether a command that goes around the filter loses the bytes that could hide a secret. */
  readonly removesHidden: boolean;
}

/** Each stream has its own state, because one may write in the middle of the other's line. */
interface StreamState {
  readonly splitter: CommandSplitter;
  /** The origin of the latest chunk. */
  origin: Origin;
  /** When the held bytes must be passed on, even if their line has not ended. */
  due?: bigint | undefined;
  /** The command whose line has not ended yet. */
  command?: Command | undefined;
  /** The bytes of `command` that have not been passed on yet. */
  readonly gathered: ByteBuilder;
}

type RoutedChunks = Generator<ChunkWithOrigin, void>;

export class CommandRouter implements Filter {
  private readonly streams = new Map<StreamName, StreamState>();
  private readonly candidates: CandidateLines;
  private readonly guard: CommandGuard | undefined;
  /** The command that was last passed on, in part or whole. */
  private lastCommand: Command | undefined;
  private isLineOpen = false;
  private readonly joined = new ByteBuilder();

  constructor(
    private readonly filter: Filter & Partial<LineSelector>,
    private readonly syntax: CommandSyntax,
    private readonly settings: RouterSettings,
  ) {
    this.candidates = new CandidateLines(syntax.literals);
    if (settings.needsGuard) this.guard = new CommandGuard(syntax, this.candidates);
  }

  get mayEnd(): Promise<unknown> | undefined {
    return this.filter.mayEnd;
  }

  get due(): bigint | undefined {
    let earliest = this.filter.due;
    for (const { due } of this.streams.values()) {
      if (due !== undefined && (earliest === undefined || due < earliest)) earliest = due;
    }
    return earliest;
  }

  *step(chunk: Buffer, origin: Origin): RoutedChunks {
    const { route, isInteractive } = this.settings;
    const state = this.stateOf(origin);
    state.origin = origin;
    yield* joinSmallChunks(this.routeChunk(chunk, state), this.joined);
    // A filter that waits for the end of a line would not show a prompt, so it needs no deadline.
    const isHolding = state.splitter.isHolding || state.gathered.length > 0;
    const needsDeadline = isHolding && (isInteractive || route === 'kept');
    state.due = needsDeadline ? arrivalOf(origin).sinceStart + MAX_HOLD_NS : undefined;
  }

  *tick(now: Origin): RoutedChunks {
    for (const state of this.streams.values()) {
      if (state.due === undefined || state.due > now.time.sinceStart) continue;
      state.due = undefined;
      yield* this.routeSegment(state.splitter.release(), state);
      yield* this.routeCommand(state);
    }
    yield* this.emitText(this.filter.tick?.(now), now);
  }

  *end(origin: Origin): RoutedChunks {
    const streams = [...this.streams.values()];
    for (const state of streams) yield* this.routeSegment(state.splitter.release(), state);
    const unfinished = streams.filter(({ command }) => command);
    const isAround = this.settings.route === 'around';
    if (!isAround) for (const state of unfinished) yield* this.routeCommand(state);
    const last = this.filter.end?.(origin);
    if (!isAround && unfinished.length > 0) return yield* this.emit(last, origin);
    yield* this.emitText(last, origin);
    for (const { command, gathered, origin: commandOrigin } of unfinished) {
      if (gathered.length > 0) yield* this.emitCommand(gathered.take(), command!, commandOrigin);
    }
  }

  private stateOf(origin: Origin): StreamState {
    let state = this.streams.get(origin.stream);
    if (!state) {
      const splitter = new CommandSplitter(this.syntax, this.candidates);
      this.streams.set(origin.stream, (state = { splitter, origin, gathered: new ByteBuilder() }));
    }
    return state;
  }

  private *routeChunk(chunk: Buffer, state: StreamState): RoutedChunks {
    for (const segment of state.splitter.split(chunk)) yield* this.routeSegment(segment, state);
  }

  private *routeSegment({ bytes, command }: Segment, state: StreamState): RoutedChunks {
    const { origin, gathered } = state;
    const { isInteractive, removesHidden, maxLine } = this.settings;
    if (bytes.length === 0) return;
    if (!command) return yield* this.emitText(this.filter.step(bytes, origin), origin);
    const isEnded = bytes.at(-1) === LF;
    state.command = command;
    gathered.append(bytes);
    const passesParts = isInteractive && !removesHidden;
    if (isEnded || passesParts || gathered.length > maxLine) yield* this.routeCommand(state);
    if (!isEnded) return;
    state.command = undefined;
    this.guard?.startLine();
  }

  private *routeCommand({ gathered, command, origin }: StreamState): RoutedChunks {
    if (!command || gathered.length === 0) return;
    const { filter } = this;
    const { route } = this.settings;
    const bytes = gathered.take();
    if (route === 'around') {
      if (command !== this.lastCommand) yield* this.flushTextBefore(command, origin);
      yield* this.emitCommand(bytes, command, origin);
    } else if (route === 'counted') {
      // The filter sees the line only to count it, so its output is discarded.
      Array.from(filter.step(bytes, { ...origin, isUnlabelled: true }));
      yield { bytes, origin };
    } else if (route === 'kept') {
      yield* this.emit(filter.step(bytes, { ...origin, isUnlabelled: true }), origin);
    } else if (!command.protection || command.followsText) {
      yield* this.emit(filter.step(bytes, origin), origin);
    } else if (command.protection === 'stops or resumes' && filter.keepLine) {
      // If it overtook lines that the filter holds, the runner would obey the wrong ones.
      yield* this.emit(filter.keepLine(bytes, origin), origin);
    } else {
      yield { bytes, origin };
    }
  }

  /** Makes the filter yield all the text that came before a command, so that the order is kept. */
  private *flushTextBefore({ followsText }: Command, origin: Origin): RoutedChunks {
    const { filter } = this;
    yield* this.emitText(filter.flush?.(), origin);
    if (!followsText) return;
    // Only a newline makes the filter yield a partial line, so one is added and then removed.
    const copyOf = (output: FilterOutput): Buffer => Buffer.from(bytesOf(output));
    const parts = Array.from(filter.step(NEWLINE, origin), copyOf);
    const line = Buffer.concat([...parts, ...Array.from(filter.flush?.() ?? [], copyOf)]);
    yield* this.emitText([line.at(-1) === LF ? line.subarray(0, -1) : line], origin);
  }

  private *emitCommand(bytes: Buffer, command: Command, origin: Origin): RoutedChunks {
    const needsNewLine = this.isLineOpen && !command.followsText && command !== this.lastCommand;
    this.lastCommand = command;
    if (needsNewLine) yield { bytes: NEWLINE, origin };
    yield* this.emit([this.settings.removesHidden ? withoutHiddenBytes(bytes) : bytes], origin);
  }

  private emitText(outputs: Iterable<FilterOutput> | undefined, origin: Origin): RoutedChunks {
    return this.emit(outputs, origin, this.guard);
  }

  /** Gives each chunk its origin, and notes whether the output ends in the middle of a line. */
  private *emit(
    outputs: Iterable<FilterOutput> | undefined,
    origin: Origin,
    guard?: CommandGuard,
  ): RoutedChunks {
    for (const output of outputs ?? []) {
      const bytes = bytesOf(output);
      if (bytes.length === 0) continue;
      this.isLineOpen = bytes.at(-1) !== LF;
      yield {
        bytes: guard?.escape(bytes) ?? bytes,
        origin: 'origin' in output ? output.origin : origin,
      };
    }
  }
}
