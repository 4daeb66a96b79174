import { WINDOW_SIZE, Workspace } from '../../kernels/workspace';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../../text/byte-builder';
import type { Origin } from '../../text/events';
import { LF } from '../../text/lines';
import { LINE_TABLE_SIZE } from '../labels/label-lines';
import type { HeaderFormatter } from './header';

/**
 * By default, rsyslog cuts a record after 8,096 bytes and syslog-ng after 65,536. Both then read the
 * rest as a new record, whose header would be the line's own text. So no record is longer than this.
 */
const MAX_RECORD_BYTES = 8000;

/** The MSGID of each record that carries on the message of the one before it. */
const CONTINUED = 'continued';

const MAX_HEADER_BYTES = 512;
const MAX_OUTPUT_SIZE = 2 * WINDOW_SIZE;
const NUMBER_SIGN = 0x23;

/** Puts a header before each message, and splits a message that is too long for one record. */
export class Framer {
  private readonly out = new ByteBuilder();
  // The kernel checks its limit only between lines, so a header and part of a window may follow it.
  private readonly workspace = new Workspace(
    LINE_TABLE_SIZE + 2 * MAX_HEADER_BYTES + MAX_OUTPUT_SIZE + WINDOW_SIZE,
  );

  constructor(private readonly header: HeaderFormatter) {}

  /** Each of the messages ends with an LF. */
  *frame(messages: Buffer, origin: Origin): Generator<Buffer> {
    const header = this.header.format(origin);
    const room = MAX_RECORD_BYTES - header.length - 1;
    for (let start = 0; start < messages.length;) {
      let end = endOfShortMessages(messages, start, room);
      if (end > start) {
        yield* this.frameShort(messages.subarray(start, end), header);
      } else {
        end = messages.indexOf(LF, start) + 1;
        yield* this.frameLong(messages.subarray(start, end - 1), header, origin);
      }
      start = end;
    }
  }

  private *frameShort(messages: Buffer, header: string): Generator<Buffer> {
    const { kernels, memory, start: table } = this.workspace;
    const label = table + LINE_TABLE_SIZE;
    const target = label + MAX_HEADER_BYTES;
    const limit = target + MAX_OUTPUT_SIZE;
    const length = memory.write(header, label, 'latin1');
    let isOpen = false;
    for (const [start, end] of this.workspace.windows(messages)) {
      for (let at = start; at < end;) {
        // prettier-ignore
        const targetEnd =
          kernels.labelLines(at, end, target, limit, isOpen, label, length, 0, 0, 0, 0, table);
        at = kernels.labelledTo.value;
        isOpen = kernels.isLineOpen.value !== 0;
        yield memory.subarray(target, targetEnd);
      }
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
