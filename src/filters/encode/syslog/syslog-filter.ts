import type { Filter, FilterContext, FilterOutput, Omission, Origin } from '../../filter';
import { wholeLines } from '../../whole-lines';
import { Framer } from './framer';
import { HeaderFormatter } from './header';
import { MessageFormatter } from './messages';
import type { SyslogOutput, SyslogSettings } from './settings';

export class SyslogFilter implements Filter {
  private readonly messages: MessageFormatter;
  /** Gathers whole lines or records from the input, and writes them. */
  private readonly input: Filter;
  /** Gathers whole messages, and puts the header before each. */
  private readonly framing: { step(chunk: Buffer, origin: Origin): Iterable<Buffer> };
  /** An unfinished line has this origin, whichever stream ends last. */
  private latest: Origin | undefined;
  private lastOmission: Omission | undefined;

  constructor({ tag, multiline }: SyslogSettings, output: SyslogOutput, context: FilterContext) {
    const messages = (this.messages = new MessageFormatter(output));
    const framer = new Framer(new HeaderFormatter(tag, output));
    this.framing = wholeLines(Infinity, (lines, origin) => framer.frame(lines, origin));
    if (!multiline) {
      this.input = wholeLines(context.maxLine, (lines, origin) => this.writeLines(lines, origin));
      return;
    }
    const { wholeRecords } =
      require('../../records/whole-records') as typeof import('../../records/whole-records');
    this.input = wholeRecords(multiline, context, ({ lines, parts }, boundaries) => {
      const { origin } = parts[0]!;
      return this.write(messages.ofRecords(lines, origin, boundaries), origin);
    });
  }

  get due(): bigint | undefined {
    return this.input.due;
  }

  *step(chunk: Buffer, origin: Origin): Iterable<FilterOutput> {
    if (origin.omitted && origin.omitted !== this.lastOmission) {
      this.lastOmission = origin.omitted;
      // A record of several lines does not go on across a gap.
      yield* this.end(origin);
      this.messages.countOmitted(origin);
    }
    this.latest = origin;
    yield* origin.isGap ? this.writeLines(chunk, origin) : this.input.step(chunk, origin);
  }

  tick(now: Origin): Iterable<FilterOutput> {
    return this.input.tick?.(now) ?? [];
  }

  end(origin: Origin): Iterable<FilterOutput> {
    return this.input.end?.(this.latest ?? origin) ?? [];
  }

  private writeLines(lines: Buffer, origin: Origin): Iterable<FilterOutput> {
    return this.write(this.messages.ofLines(lines, origin), origin);
  }

  private *write(messages: Iterable<Buffer>, origin: Origin): Iterable<FilterOutput> {
    for (const chunk of messages) {
      for (const bytes of this.framing.step(chunk, origin)) yield { bytes, origin };
    }
  }
}
