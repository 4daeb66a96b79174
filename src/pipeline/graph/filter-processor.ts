// Runs a filter in the graph. The filter sees only text, and this takes the other events past it.
import type { Filter } from '../../filters/filter';
import { isDeclaration, textEvent } from '../../text/events';
import type { CiCommand, CommandInfo, Event, Gap, Origin } from '../../text/events';
import { endsWithLf, NEWLINE } from '../../text/lines';
import type { Processor } from './nodes';

/** Which events go past a filter, beside declarations. Any other is given to it as text. */
export interface Bypass {
  readonly gaps?: boolean;
  /** `protected` commands are those whose role is not `ordinary`. */
  readonly commands?: 'all' | 'protected';
}

type Outputs = Iterable<Buffer | Event>;

export class FilterProcessor implements Processor {
  /** Who wrote the unfinished line of the output. It is followed only if commands go past. */
  private openLineWriter: CommandInfo | 'filter' | undefined;
  /** The command that is being given to the filter, whose output is then a command too. */
  private editedCommand: CommandInfo | undefined;

  constructor(
    private readonly filter: Filter<Buffer | Event>,
    private readonly bypass: Bypass = {},
  ) {}

  get due(): bigint | undefined {
    return this.filter.due;
  }

  write(event: Event): Outputs {
    const { bytes, origin } = event;
    if (event.kind === 'gap' && this.bypass.gaps) return this.pass(event);
    if (event.kind === 'ciCommand' && this.goesPast(event)) return this.pass(event);
    this.editedCommand = event.kind === 'ciCommand' ? event.command : undefined;
    return bytes.length > 0 ? this.emit(this.filter.step(bytes, origin), origin) : [];
  }

  tick(now: Origin): Outputs {
    return this.emit(this.filter.tick?.(now) ?? [], now);
  }

  end(origin: Origin): Outputs {
    return this.emit(this.filter.end?.(origin) ?? [], origin);
  }

  private goesPast(event: CiCommand): boolean {
    const { commands } = this.bypass;
    const isProtected = commands === 'protected' && event.command.role !== 'ordinary';
    return commands === 'all' || isProtected || isDeclaration(event);
  }

  /** The filter first writes what it holds, so that the order is kept. */
  private *pass(event: Gap | CiCommand): Outputs {
    const { origin } = event;
    const command = event.kind === 'ciCommand' ? event.command : undefined;
    // A filter that drops lines would show the context of a secret, which is safe to overtake.
    const overtakes =
      isDeclaration(event) && !command?.followsText && this.bypass.commands === 'protected';
    this.editedCommand = undefined;
    if (!overtakes) yield* this.emit(this.filter.flush?.(origin) ?? [], origin);
    if (command?.followsText && this.openLineWriter === 'filter') this.openLineWriter = command;
    if (command && this.startsLine(command, event.bytes)) yield NEWLINE;
    yield event;
  }

  private emit(outputs: Outputs, origin: Origin): Outputs {
    return this.bypass.commands ? this.emitBetweenCommands(outputs, origin) : outputs;
  }

  private *emitBetweenCommands(outputs: Outputs, origin: Origin): Outputs {
    for (const output of outputs) {
      const event = 'kind' in output ? output : textEvent(output, origin);
      if (event.bytes.length === 0) continue;
      if (this.startsLine('filter', event.bytes)) yield NEWLINE;
      const command = this.editedCommand;
      yield command ? { ...event, kind: 'ciCommand', command } : event;
    }
  }

  /** Notes who writes next, and returns whether another's unfinished line has to be ended first. */
  private startsLine(writer: CommandInfo | 'filter', bytes: Buffer): boolean {
    const other = this.openLineWriter;
    this.openLineWriter = endsWithLf(bytes) ? undefined : writer;
    return other !== undefined && other !== writer;
  }
}
