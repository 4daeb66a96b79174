// Writes each line as an RFC 5424 record that ends with an LF, which RFC 6587 calls non-transparent
// framing. With `--syslog=app -n`, the line "ready" on stdout becomes:
//
//   <14>1 2026-03-01T02:10:00.123456Z web1 app 4242 - -      1	ready
//
// Each line or multi-line record first becomes a message, which has no LF, CR or NUL inside it,
// since a collector may take any of those for the end of a record. The labels belong to this
// format, so that `--multiline` sees the lines without them, and so that a newline in a label is
// escaped too. `Framer` then puts a header before each message.
import type { Multiline } from '../../search/records';
import { wholeLines } from '../../filters/whole-lines';
import type { Gap, Origin } from '../../text/events';
import { CR, endsWithLf } from '../../text/lines';
import type { Format, FormatContext, Position } from '../format';
import { KernelLabels } from '../labels/label-lines';
import { LabelText } from '../labels/label-text';
import type { Label } from '../labels/label-text';
import { CrlfConverter } from './crlf-converter';
import { Framer } from './framer';
import { HeaderFormatter } from './header';

export interface SyslogSettings {
  /** The default is the command's name, or `streamtool` where there is no command. */
  readonly tag?: string | undefined;
  readonly multiline?: Multiline | undefined;
  /** The labels that are put at the start of each message. */
  readonly labels?: readonly Label[];
}

const NUL = 0;

export class SyslogFormat implements Format {
  private readonly labeller: KernelLabels | undefined;
  /** Gathers whole messages, since the labeller may stop within one, and frames them. */
  private readonly framing: { step(chunk: Buffer, origin: Origin): Iterable<Buffer> };
  private crlfConverter: CrlfConverter | undefined;

  constructor({ tag, labels = [] }: SyslogSettings, context: FormatContext) {
    if (labels.length > 0) this.labeller = new KernelLabels(new EscapedLabelText(labels));
    const framer = new Framer(new HeaderFormatter(tag, context));
    this.framing = wholeLines(Infinity, (messages, origin) => framer.frame(messages, origin));
  }

  text(lines: Buffer, origin: Origin, position: Position): Iterable<Buffer> {
    return this.write(
      this.messagesIfNoEscapes(lines) ?? escapeLines(lines, '\n'),
      origin,
      position,
    );
  }

  record(lines: Buffer, origin: Origin, position: Position): Iterable<Buffer> {
    return this.write(escapeLines(lines, '#012'), origin, position);
  }

  /** A gap is no error, even among the lines of stderr. */
  gap({ bytes, origin }: Gap): Buffer {
    const records = this.framing.step(bytes, { ...origin, stream: 'stdout' });
    return Buffer.concat(Array.from(records, (record) => Buffer.from(record)));
  }

  private *write(messages: Buffer, origin: Origin, position: Position): Generator<Buffer> {
    for (const labelled of this.labeller?.text(messages, origin, position) ?? [messages]) {
      yield* this.framing.step(labelled, origin);
    }
  }

  /** Returns the messages quickly, unless something in them has to be escaped. */
  private messagesIfNoEscapes(lines: Buffer): Buffer | undefined {
    if (!endsWithLf(lines) || lines.includes(NUL)) return undefined;
    if (!lines.includes(CR)) return lines;
    const converted = (this.crlfConverter ??= new CrlfConverter()).convert(lines);
    return converted?.includes(CR) ? undefined : converted;
  }
}

class EscapedLabelText extends LabelText {
  protected override rendererFor(label: Label): (origin: Origin) => string {
    const render = super.rendererFor(label);
    return (origin) => escapeText(render(origin), '#012');
  }
}

/** A CRLF counts as an LF. The last line ends with an LF, and the others with `newline`. */
function escapeLines(lines: Buffer, newline: string): Buffer {
  const text = lines.toString('latin1').replaceAll('\r\n', '\n');
  const escaped = escapeText(text.endsWith('\n') ? text.slice(0, -1) : text, newline);
  return Buffer.from(`${escaped}\n`, 'latin1');
}

/** The escapes are in octal, as rsyslog writes them. */
function escapeText(text: string, newline: string): string {
  const escaped = text.replaceAll('\r', '#015').replaceAll('\0', '#000');
  return newline === '\n' ? escaped : escaped.replaceAll('\n', newline);
}
