// Wraps one filter, so that its output has the CI commands of its input and no others. If every
// step of a chain does that, the runner gets the commands that the bare output would have given.
//
// The input is split into text and commands. Text goes through the filter and then the guard, which
// defuses whatever now reads as a command. A command takes the route that its step names.
//
// For example, around `--strip-ansi`, the line `::error::ESC[1mx` goes past the filter unchanged.
// The line `ESC[1m::error::x` is text to the runner, so it comes out as `::error:_:x`.
import { ByteBuilder } from '../byte-builder';
import { arrivalOf, bytesOf, LF } from '../filter';
import type { CommandRoute, Filter, FilterOutput, Origin, StreamName } from '../filter';
import { CandidateLines } from './candidate-lines';
import { CommandGuard } from './guard';
import { withoutHiddenBytes } from './hidden-bytes';
import { CommandSplitter } from './splitter';
import type { Command, Segment } from './splitter';
import type { CommandSyntax } from './syntax';

/** How long the possible start of a command is held, in nanoseconds. It may be a prompt. */
const MAX_HOLD = 500_000_000n;
const NEWLINE = Buffer.of(LF);

export interface RouterSettings {
  readonly route: CommandRoute;
  /** Whether the filter shows a line before it has ended. If not, commands are gathered whole. */
  readonly isInteractive: boolean;
  readonly needsGuard: boolean;
  readonly maxLine: number;
  /** Whether a command that goes around the filter loses the bytes that could hide a secret. */
  readonly removesHidden: boolean;
}

interface Input {
  readonly splitter: CommandSplitter;
  /** The origin of the latest chunk. */
  origin: Origin;
  due?: bigint | undefined;
  /** The unfinished command, and those of its bytes that were not yet passed on. */
  command?: Command | undefined;
  readonly gathered: ByteBuilder;
}

type Outputs = Generator<FilterOutput, void>;

export class CommandRouter implements Filter {
  private readonly inputs = new Map<StreamName, Input>();
  private readonly candidates: CandidateLines;
  private readonly guard: CommandGuard | undefined;
  /** The command that was last passed on, in part or whole. */
  private begun: Command | undefined;
  private isLineOpen = false;

  constructor(
    private readonly filter: Filter,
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
    for (const { due } of this.inputs.values()) {
      if (due !== undefined && (earliest === undefined || due < earliest)) earliest = due;
    }
    return earliest;
  }

  *step(chunk: Buffer, origin: Origin): Outputs {
    const { route, isInteractive } = this.settings;
    const input = this.inputOf(origin);
    input.origin = origin;
    for (const segment of input.splitter.split(chunk)) yield* this.take(segment, input);
    // The other filters wait for the end of a line, so no prompt would show through them.
    const isHolding = input.splitter.isHolding || input.gathered.length > 0;
    const isUrgent = isHolding && (isInteractive || route === 'kept');
    input.due = isUrgent ? arrivalOf(origin).sinceStart + MAX_HOLD : undefined;
  }

  *tick(now: Origin): Outputs {
    for (const input of this.inputs.values()) {
      if (input.due === undefined || input.due > now.time.sinceStart) continue;
      input.due = undefined;
      yield* this.take(input.splitter.release(), input);
      yield* this.passGathered(input);
    }
    yield* this.asText(this.filter.tick?.(now), now);
  }

  *end(origin: Origin): Outputs {
    const inputs = [...this.inputs.values()];
    for (const input of inputs) yield* this.take(input.splitter.release(), input);
    const unfinished = inputs.filter(({ command }) => command);
    const isAround = this.settings.route === 'around';
    if (!isAround) for (const input of unfinished) yield* this.passGathered(input);
    const last = this.filter.end?.(origin);
    if (!isAround && unfinished.length > 0) return yield* this.emit(last, origin);
    yield* this.asText(last, origin);
    for (const { command, gathered, origin: own } of unfinished) {
      if (gathered.length > 0) yield* this.emitCommand(gathered.take(), command!, own);
    }
  }

  private inputOf(origin: Origin): Input {
    let input = this.inputs.get(origin.stream);
    if (!input) {
      const splitter = new CommandSplitter(this.syntax, this.candidates);
      this.inputs.set(origin.stream, (input = { splitter, origin, gathered: new ByteBuilder() }));
    }
    return input;
  }

  private *take({ bytes, command }: Segment, input: Input): Outputs {
    const { origin, gathered } = input;
    const { isInteractive, removesHidden, maxLine } = this.settings;
    if (bytes.length === 0) return;
    if (!command) return yield* this.asText(this.filter.step(bytes, origin), origin);
    const isEnded = bytes.at(-1) === LF;
    input.command = command;
    gathered.append(bytes);
    const passesParts = isInteractive && !removesHidden;
    if (isEnded || passesParts || gathered.length > maxLine) yield* this.passGathered(input);
    if (!isEnded) return;
    input.command = undefined;
    this.guard?.startLine();
  }

  private *passGathered({ gathered, command, origin }: Input): Outputs {
    if (!command || gathered.length === 0) return;
    const { filter } = this;
    const { route } = this.settings;
    const bytes = gathered.take();
    if (route === 'around') {
      if (command !== this.begun) yield* this.finishText(command, origin);
      yield* this.emitCommand(bytes, command, origin);
    } else if (route === 'counted') {
      Array.from(filter.step(bytes, { ...origin, isUnlabelled: true }));
      yield { bytes, origin };
    } else if (route === 'kept') {
      yield* this.emit(filter.step(bytes, { ...origin, isUnlabelled: true }), origin);
    } else if (command.isProtective && !command.followsText) yield { bytes, origin };
    else yield* this.emit(filter.step(bytes, origin), origin);
  }

  /** Gets out of the filter all that belongs before a command, the start of its own line too. */
  private *finishText({ followsText }: Command, origin: Origin): Outputs {
    const { filter } = this;
    yield* this.asText(filter.flush?.(), origin);
    if (!followsText) return;
    const copyOf = (output: FilterOutput): Buffer => Buffer.from(bytesOf(output));
    const parts = Array.from(filter.step(NEWLINE, origin), copyOf);
    const line = Buffer.concat([...parts, ...Array.from(filter.flush?.() ?? [], copyOf)]);
    yield* this.asText([line.at(-1) === LF ? line.subarray(0, -1) : line], origin);
  }

  private *emitCommand(bytes: Buffer, command: Command, origin: Origin): Outputs {
    const needsNewLine = this.isLineOpen && !command.followsText && command !== this.begun;
    this.begun = command;
    if (needsNewLine) yield { bytes: NEWLINE, origin };
    yield* this.emit([this.settings.removesHidden ? withoutHiddenBytes(bytes) : bytes], origin);
  }

  private asText(outputs: Iterable<FilterOutput> | undefined, origin: Origin): Outputs {
    return this.emit(outputs, origin, this.guard);
  }

  private *emit(
    outputs: Iterable<FilterOutput> | undefined,
    origin: Origin,
    guard?: CommandGuard,
  ): Outputs {
    for (const output of outputs ?? []) {
      const bytes = bytesOf(output);
      if (bytes.length === 0) continue;
      this.isLineOpen = bytes.at(-1) !== LF;
      const own = 'origin' in output ? output.origin : origin;
      yield { bytes: guard?.defuse(bytes) ?? bytes, origin: own };
    }
  }
}
