// Writes each line as an RFC 5424 record that ends with an LF, which RFC 6587 calls non-transparent
// framing. With `--syslog=app -n`, the line "ready" on stdout becomes:
//
//   <14>1 2026-03-01T02:10:00.123456Z web1 app 4242 - -      1	ready
//
// Each line or multi-line record first becomes a message, which has no LF, CR or NUL inside it,
// since a collector may take any of those for the end of a record. The labels belong to this
// format, so that `--multiline` sees the lines without them, and so that a newline in a label is
// escaped too. `Framer` then puts a header before each message.
//
// Under `--octet-counting` a record is still one line here. sinks/layers/octet-counting.ts says how.
import { hostname } from 'node:os';
import { basename } from 'node:path';
import type { Multiline } from '../search/records';
import { wholeLines } from '../filters/whole-lines';
import type { LineHandler } from '../filters/whole-lines';
import { CrlfConverter } from '../kernels/crlf';
import { LabelKernel } from '../kernels/label-lines';
import { dateOf } from '../system/clock';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../text/byte-builder';
import type { Gap, Origin } from '../text/events';
import { CR, endsWithLf, LF } from '../text/lines';
import type { Format, FormatContext, Position } from './format';
import { KernelLabels } from './labels/label-lines';
import { LabelText } from './labels/label-text';
import type { Label } from './labels/label-text';
import type { GivenCommand } from './run-record';

export interface SyslogSettings {
  /** The default is the command's name, or `streamtool` where there is no command. */
  readonly tag?: string | undefined;
  readonly multiline?: Multiline | undefined;
  readonly octetCounting?: boolean | undefined;
  /** The labels that are put at the start of each message. */
  readonly labels?: readonly Label[];
}

const NUL = 0;

export class SyslogFormat implements Format {
  private readonly labeller: KernelLabels | undefined;
  /** Gathers whole messages, since the labeller may stop within one, and frames them. */
  private readonly framing: { step(chunk: Buffer, origin: Origin): Iterable<Buffer> };
  private crlfConverter: CrlfConverter | undefined;
  /** What stands for a newline within a message. */
  private readonly newline: string;

  constructor({ tag, labels = [], octetCounting }: SyslogSettings, context: FormatContext) {
    const newline = (this.newline = octetCounting ? '\0' : '#012');
    if (labels.length > 0) this.labeller = new KernelLabels(new EscapedLabelText(labels, newline));
    const framer = new Framer(new HeaderFormatter(tag, context));
    const frame: LineHandler = (messages, origin) => framer.frame(messages, origin);
    this.framing = wholeLines(Infinity, octetCounting ? withLengths(frame) : frame);
  }

  text(lines: Buffer, origin: Origin, position: Position): Iterable<Buffer> {
    return this.write(
      this.messagesIfNoEscapes(lines) ?? escapeLines(lines, '\n'),
      origin,
      position,
    );
  }

  record(lines: Buffer, origin: Origin, position: Position): Iterable<Buffer> {
    return this.write(escapeLines(lines, this.newline), origin, position);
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
  constructor(
    labels: readonly Label[],
    private readonly newline: string,
  ) {
    super(labels);
  }

  protected override rendererFor(label: Label): (origin: Origin) => string {
    const render = super.rendererFor(label);
    return (origin) => escapeText(render(origin), this.newline);
  }
}

/** Puts each record's length before it. Each chunk that it yields holds whole records. */
function withLengths(frame: LineHandler): LineHandler {
  const out = new ByteBuilder();
  const counter = wholeLines(Infinity, (records) => {
    for (let start = 0, end; (end = records.indexOf(LF, start) + 1) > 0; start = end) {
      out.appendLatin1(String(end - start - 1));
      out.append(records, start, end);
    }
    return [out.take()];
  });
  return function* (messages, origin) {
    for (const records of frame(messages, origin)) yield* counter.step(records, origin);
  };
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

/**
 * By default, rsyslog cuts a record after 8,096 bytes and syslog-ng after 65,536. Both then read the
 * rest as a new record, whose header would be the line's own text. So no record is longer than this.
 */
const MAX_RECORD_BYTES = 8000;

/** The MSGID of each record that carries on the message of the one before it. */
const CONTINUED = 'continued';

const MAX_HEADER_BYTES = 512;
const NUMBER_SIGN = 0x23;

/** Puts a header before each message, and splits a message that is too long for one record. */
class Framer {
  private readonly out = new ByteBuilder();
  private readonly kernel = new LabelKernel(MAX_HEADER_BYTES);

  constructor(private readonly header: HeaderFormatter) {}

  /** Each of the messages ends with an LF. */
  *frame(messages: Buffer, origin: Origin): Generator<Buffer> {
    const header = this.header.format(origin);
    const source = { next: () => ({ text: header }) };
    const room = MAX_RECORD_BYTES - header.length - 1;
    for (let start = 0; start < messages.length;) {
      let end = endOfShortMessages(messages, start, room);
      if (end > start) {
        yield* this.kernel.label(messages.subarray(start, end), false, source);
      } else {
        end = messages.indexOf(LF, start) + 1;
        yield* this.frameLong(messages.subarray(start, end - 1), header, origin);
      }
      start = end;
    }
  }

  private *frameLong(message: Buffer, firstHeader: string, origin: Origin): Generator<Buffer> {
    const { out } = this;
    const laterHeader = this.header.format(origin, CONTINUED);
    for (let start = 0, end; start < message.length; start = end) {
      const header = start === 0 ? firstHeader : laterHeader;
      end = cutAtOrBefore(message, start + MAX_RECORD_BYTES - header.length - 1);
      out.appendLatin1(header);
      out.append(message, start, end);
      out.appendLatin1('\n');
      if (out.length >= OUTPUT_CHUNK_SIZE) yield out.take();
    }
    yield out.take();
  }
}

/** Returns the start of the first message from `start` on that has more than `room` bytes. */
function endOfShortMessages(messages: Buffer, start: number, room: number): number {
  for (let newline; (newline = messages.lastIndexOf(LF, start + room)) >= start;) {
    start = newline + 1;
  }
  return start;
}

/** Avoids cutting a UTF-8 character or an escape such as `#012`. Neither has more than 4 bytes. */
function cutAtOrBefore(message: Buffer, limit: number): number {
  if (limit >= message.length) return message.length;
  for (let at = limit; at > limit - 4; at--) {
    const byte = message[at]!;
    if (byte === NUMBER_SIGN || byte >= 0xc0) return at;
  }
  return limit;
}

/** A priority is 8 times the facility, which is 1 for user, plus the severity. */
const USER_INFO = 14;
const USER_ERR = 11;

const MAX_HOST_LENGTH = 255;
const MAX_TAG_LENGTH = 48;

/** Finds the command in a shell's line, unless that starts with an assignment or a bracket. */
const LEADING_COMMAND = /^\s*([\w./\\:*+-]+)(?:[\s;|&]|$)/;

/** Formats the part of a record before its message. That part is always ASCII. */
class HeaderFormatter {
  private sender: { readonly pid: number; readonly fields: string } | undefined;

  constructor(
    private readonly tag: string | undefined,
    private readonly context: FormatContext,
  ) {}

  format({ stream, time }: Origin, messageId = '-'): string {
    const priority = stream === 'stderr' ? USER_ERR : USER_INFO;
    const microseconds = String((time.sinceEpoch / 1000n) % 1000n).padStart(3, '0');
    const timestamp = `${dateOf(time).toISOString().slice(0, -1)}${microseconds}Z`;
    return `<${priority}>1 ${timestamp} ${this.senderFields()} ${messageId} - `;
  }

  /** The command starts after the filters are made, so it is looked up when there is a line. */
  private senderFields(): string {
    const { run, mask } = this.context;
    const pid = run.command?.pid ?? process.pid;
    if (this.sender?.pid !== pid) {
      const host = asField(mask(hostname()), MAX_HOST_LENGTH);
      const tag = asField(this.tag ? mask(this.tag) : nameOf(run.command, mask), MAX_TAG_LENGTH);
      this.sender = { pid, fields: `${host} ${tag} ${pid}` };
    }
    return this.sender.fields;
  }
}

function nameOf(given: GivenCommand | undefined, mask: FormatContext['mask']): string {
  if (!given) return 'streamtool';
  // Masking comes first, because a secret may contain a slash or a space.
  const command = mask(given.command);
  return basename(given.shell ? (LEADING_COMMAND.exec(command)?.[1] ?? 'shell') : command);
}

/** A field is printable ASCII with no space, and a dash stands for an empty one. */
function asField(text: string, maxLength: number): string {
  return text.replace(/[^!-~]/gu, '_').slice(0, maxLength) || '-';
}
