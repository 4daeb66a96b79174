import { ByteBuilder } from './byte-builder';
import { stepKey } from './filter';
import type { Filter, FilterStep } from './filter';

const MASK = Buffer.from('***');

/** Masks each line of each secret. They are sought together, since one may contain another. */
export function redact(secrets: readonly string[]): FilterStep {
  const lines = [...new Set(secrets.flatMap(secretLines))];
  return { key: stepKey('redact', lines), create: () => new Redact(lines.flatMap(spellings)) };
}

export function secretLines(secret: string): string[] {
  return secret.split(/\r?\n|\r$/).filter((line) => line.trim() !== '');
}

/** A secret with accents must not slip through in a Latin-1 log. */
function spellings(line: string): Buffer[] {
  const hasLatin1Form = /[\x80-\xff]/.test(line) && !/[^\0-\xff]/.test(line);
  return hasLatin1Form ? [Buffer.from(line), Buffer.from(line, 'latin1')] : [Buffer.from(line)];
}

/** Holds back only bytes that may be the start of a secret, so a prompt still shows. */
class Redact implements Filter {
  private readonly pending = new ByteBuilder();
  private readonly out = new ByteBuilder();
  /** Each secret, with the place in `pending` from which to seek it. */
  private readonly searches: { readonly secret: Buffer; from: number }[];
  /** How many of the pending bytes are under a mask that was already written. */
  private masked = 0;

  constructor(secrets: Buffer[]) {
    this.searches = secrets.map((secret) => ({ secret, from: 0 }));
  }

  step(chunk: Buffer): Buffer[] {
    this.pending.append(chunk);
    const bytes = this.pending.take();
    const undecided = this.searches.map(({ secret }) => startOfUnfinished(secret, bytes));
    const decided = Math.min(bytes.length, ...undecided);
    this.mask(bytes, decided);
    this.pending.append(bytes, decided);
    return [this.out.take()];
  }

  end(): Buffer[] {
    const bytes = this.pending.take();
    this.mask(bytes, bytes.length);
    return [this.out.take()];
  }

  private mask(bytes: Buffer, decided: number): void {
    let done = this.masked;
    for (const [start, end] of this.findSecrets(bytes, decided)) {
      if (start >= done) {
        this.out.append(bytes, done, start);
        this.out.append(MASK);
      }
      done = Math.max(done, end);
    }
    if (done < decided) this.out.append(bytes, done, decided);
    this.masked = Math.max(done - decided, 0);
  }

  private findSecrets(bytes: Buffer, decided: number): [start: number, end: number][] {
    const found: [number, number][] = [];
    for (const search of this.searches) {
      for (let at; (at = bytes.indexOf(search.secret, search.from)) !== -1 && at < decided;) {
        search.from = at + search.secret.length;
        found.push([at, search.from]);
      }
      search.from = Math.max(search.from - decided, 0);
    }
    return found.sort(([first], [second]) => first - second);
  }
}

/** Where the longest ending of `bytes` starts that more input could complete to `secret`. */
function startOfUnfinished(secret: Buffer, bytes: Buffer): number {
  for (let at = Math.max(bytes.length - secret.length + 1, 0); at < bytes.length; at++) {
    if (
      bytes[at] === secret[0] &&
      secret.compare(bytes, at, bytes.length, 0, bytes.length - at) === 0
    ) {
      return at;
    }
  }
  return bytes.length;
}
