import { hostname } from 'node:os';
import { basename } from 'node:path';
import { dateOf } from '../../system/clock';
import type { Origin } from '../../text/events';
import type { FormatContext } from '../format';
import type { GivenCommand } from '../run-record';

/** A priority is 8 times the facility, which is 1 for user, plus the severity. */
const USER_INFO = 14;
const USER_ERR = 11;

const MAX_HOST_LENGTH = 255;
const MAX_TAG_LENGTH = 48;

/** Finds the command in a shell's line, unless that starts with an assignment or a bracket. */
const LEADING_COMMAND = /^\s*([\w./\\:*+-]+)(?:[\s;|&]|$)/;

/** Formats the part of a record before its message. That part is always ASCII. */
export class HeaderFormatter {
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
