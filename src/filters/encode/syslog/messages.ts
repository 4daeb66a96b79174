import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../../byte-builder';
import { CR, LF } from '../../filter';
import type { Origin } from '../../filter';
import { KernelLabels } from '../../label/label-lines';
import { LabelText } from '../../label/label-text';
import type { LabelPart } from '../../label/label-text';
import type { RecordBoundaries } from '../../records/boundaries';
import { lineAt } from '../../whole-lines';
import { CrlfConverter } from './crlf-converter';
import type { SyslogOutput } from './settings';

const NUL = 0;

/**
 * Turns lines into messages. Each ends with an LF, and has no other LF, CR or NUL, since a collector
 * may take any of those for the end of a record. What it yields may stop within a message.
 */
export class MessageFormatter {
  private readonly out = new ByteBuilder();
  private readonly labelText: LabelText | undefined;
  private readonly labeller: KernelLabels | undefined;
  private crlfConverter: CrlfConverter | undefined;

  constructor({ labels, tally }: SyslogOutput) {
    this.labelText = labels.length > 0 ? new EscapedLabelText(labels, tally) : undefined;
    this.labeller = this.labelText && new KernelLabels(this.labelText);
  }

  countOmitted(origin: Origin): void {
    this.labelText?.countOmitted(origin);
  }

  ofLines(lines: Buffer, origin: Origin): Iterable<Buffer> {
    if (lines.length === 0) return [];
    return this.labelled(this.messagesIfNoEscapes(lines) ?? escapeLines(lines, '\n'), origin);
  }

  /** A record has the labels of its first line. The messages are gathered, to save writes. */
  *ofRecords(lines: Buffer, origin: Origin, boundaries: RecordBoundaries): Generator<Buffer> {
    let written = 0;
    for (let start = 0, end; start < lines.length; start = end) {
      const firstLineEnd = lineAt(lines, start).end;
      end = boundaries.endOf(lines, firstLineEnd);
      if (end === firstLineEnd) continue;
      yield* this.gather(this.ofLines(lines.subarray(written, start), origin));
      yield* this.gather(this.labelled(escapeLines(lines.subarray(start, end), '#012'), origin));
      this.labelText?.countUnlabelled(lines.subarray(firstLineEnd, end), origin, false);
      written = end;
    }
    yield* this.gather(this.ofLines(lines.subarray(written), origin));
    yield this.out.take();
  }

  /** Returns the messages quickly, unless something in them has to be escaped. */
  private messagesIfNoEscapes(lines: Buffer): Buffer | undefined {
    if (lines.at(-1) !== LF || lines.includes(NUL)) return undefined;
    if (!lines.includes(CR)) return lines;
    const converted = (this.crlfConverter ??= new CrlfConverter()).convert(lines);
    return converted?.includes(CR) ? undefined : converted;
  }

  private labelled(messages: Buffer, origin: Origin): Iterable<Buffer> {
    return this.labeller?.step(messages, origin) ?? [messages];
  }

  private *gather(chunks: Iterable<Buffer>): Generator<Buffer> {
    for (const chunk of chunks) {
      this.out.append(chunk);
      if (this.out.length >= OUTPUT_CHUNK_SIZE) yield this.out.take();
    }
  }
}

class EscapedLabelText extends LabelText {
  override parts(origin: Origin, isNumbered: boolean): LabelPart[] {
    return super
      .parts(origin, isNumbered)
      .map(({ kind, text }) => ({ kind, text: escapeText(text, '#012') }));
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
