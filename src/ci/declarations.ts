// A job can declare a secret in its output, as with `::add-mask::VALUE`. The runner then masks it in
// its own log, and we have to do the same in ours.
//
// This step follows a `CommandFinder`. It holds a declaration until its line has ended, adds the
// value to the secrets that every mask looks for, and only then passes the line on. So the line is
// masked too. On the console it stays an event of its own, which reaches the runner unchanged.
import { isUtf8 } from 'node:buffer';
import { lineTooLong } from '../filters/whole-lines';
import type { DeclaredSecrets } from '../search/secrets/declared-secrets';
import { withoutEscapes } from '../terminal/parser';
import { ByteBuilder } from '../text/byte-builder';
import { textEvent } from '../text/events';
import type { CiCommand, Event } from '../text/events';
import { endsWithLf } from '../text/lines';

export interface DeclarationSettings {
  /** Whether a runner reads this output. If not, a declaration goes on as ordinary text. */
  readonly isForRunner: boolean;
}

/** Matches up to the value. GitHub has the first two forms, and Azure the third. */
const DECLARATION =
  /::add-mask(?: .*?)?::|##\[add-mask(?: [^\]]*)?\]|##vso\[(?:task\.setsecret|[^\]]*issecret=true)[^\]]*\]/i;

/** The runners' escapes for the characters that would end a command or its properties. */
const ESCAPE = /%(?:AZP(?=25))?(0D|0A|25|3B|5D)/g;

export class DeclarationReader {
  /** The first part of the declaration that is being held, and all of its bytes so far. */
  private first: CiCommand | undefined;
  private readonly held = new ByteBuilder();

  constructor(
    private readonly settings: DeclarationSettings,
    private readonly context: { readonly declared: DeclaredSecrets; readonly maxLine: number },
  ) {}

  write(event: Event): Event[] {
    if (event.kind !== 'ciCommand') return [event];
    if (!DECLARATION.test(event.command.head)) return [textEvent(event.bytes, event.origin)];
    this.first ??= event;
    this.held.append(event.bytes);
    if (this.held.length > this.context.maxLine) throw lineTooLong(this.context.maxLine);
    return endsWithLf(event.bytes) ? this.end() : [];
  }

  end(): Event[] {
    if (!this.first) return [];
    const { command, origin } = this.first;
    const bytes = this.held.take();
    this.first = undefined;
    // If the writer paused within the keyword, the start of the line is only in the head.
    const readings = readingsOf(bytes) ?? readingsOf(Buffer.from(command.head, 'latin1'));
    this.context.declared.add(readings ?? []);
    if (!this.settings.isForRunner) return [textEvent(bytes, origin)];
    const role = 'declares a secret';
    return [{ kind: 'ciCommand', bytes, origin, command: { ...command, role } }];
  }
}

/** Returns the value as it was written, as the runner unescapes it, and without any colours. */
function readingsOf(line: Buffer): string[] | undefined {
  const text = line.toString(isUtf8(line) ? 'utf8' : 'latin1');
  const match = DECLARATION.exec(text);
  if (!match) return undefined;
  const written = text.slice(match.index + match[0].length).trim();
  const unescaped = written.replace(ESCAPE, (_, hex: string) => decodeURIComponent(`%${hex}`));
  return [written, unescaped, withoutEscapes(unescaped)];
}
