import { SpellingSet } from './spelling-set' with { load: 'late' };
import { isPartOfMask } from './spellings' with { load: 'late' };

/** A longer secret is masked in pieces, so that each spelling of it fits a mask's window. */
const PIECE = /[^]{1,16384}/gu;

/** The secrets that a job has declared so far. All the masks of a run share them. */
export class DeclaredSecrets {
  private readonly known = new Set<string>();
  private added: string[] = [];
  private readonly groups: { readonly secrets: string[]; readonly set: SpellingSet }[] = [];

  add(secrets: readonly string[]): void {
    for (const secret of secrets.flatMap((whole) => whole.match(PIECE) ?? [])) {
      if (!this.known.has(secret) && !isPartOfMask(secret)) this.added.push(secret);
      this.known.add(secret);
    }
  }

  /**
   * A set cannot grow, and a job may declare thousands of secrets. So groups of like size are merged,
   * which keeps both the number of sets and the work for each secret logarithmic.
   */
  get sets(): SpellingSet[] {
    const { groups } = this;
    if (this.added.length > 0) {
      let secrets = this.added;
      this.added = [];
      while ((groups.at(-1)?.secrets.length ?? Infinity) <= 2 * secrets.length) {
        secrets = [...groups.pop()!.secrets, ...secrets];
      }
      groups.push({ secrets, set: new SpellingSet(secrets) });
    }
    return groups.map(({ set }) => set);
  }
}
