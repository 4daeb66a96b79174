import { MASK, spellingsOf } from './spellings';

/**
 * Masks secrets in short strings of our own, such as a message or a page's title. It seeks the same
 * spellings as the `redact` filter. It uses no WebAssembly, because the message may be that there
 * was no memory for that.
 */
export class SecretSet {
  private readonly secrets = new Set<string>();
  /** The spellings are made on first use, since most runs print no message. */
  private spellings: string[] | undefined;

  add(secrets: readonly string[]): void {
    for (const secret of secrets) this.secrets.add(secret);
    this.spellings = undefined;
  }

  /** Secrets that overlap become one mask, so that no part of either is left. */
  readonly mask = (text: string): string => {
    this.spellings ??= [...spellingsOf([...this.secrets]).keys()];
    const bytes = Buffer.from(text);
    const latin1 = bytes.toString('latin1');
    const matches = this.spellings.flatMap((spelling) => findAll(latin1, spelling));
    if (matches.length === 0) return text;
    let masked = '';
    let done = 0;
    for (const { start, end } of matches.sort((a, b) => a.start - b.start)) {
      if (start >= done) masked += bytes.toString('utf8', done, start) + MASK;
      done = Math.max(done, end);
    }
    return masked + bytes.toString('utf8', done);
  };
}

function findAll(bytes: string, spelling: string): { start: number; end: number }[] {
  const matches = [];
  for (let start, end = 0; end < bytes.length && (start = bytes.indexOf(spelling, end)) !== -1;) {
    end = start + spelling.length;
    matches.push({ start, end });
  }
  return matches;
}
