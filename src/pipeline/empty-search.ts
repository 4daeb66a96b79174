// Tells a person at a terminal the likely reason why a search selected nothing.
import { PlainLineSearch } from '../search/plain-line-search';
import { adviseOnGrepSyntax } from '../search/user-patterns';
import { attempt } from '../system/errors';
import type { Notices } from '../system/errors';
import { ESC } from '../terminal/parser';
import type { Output } from './output';
import { matchPatternsOf } from './plan/spec';

/** What `cat` knows of why a search may find nothing. */
export interface SearchHints {
  /** The option that limits the time, if one was given. */
  readonly range: string | undefined;
  reason(): string | undefined;
}

export class EmptySearch {
  private readonly searching: readonly Output[];
  private readonly patterns: readonly RegExp[];
  /** It is cleared once its answer is known. */
  private plainSearch: PlainLineSearch | undefined;
  private hasInput = false;
  private matchesWithoutColors = false;

  constructor(
    outputs: readonly Output[],
    private readonly hints: SearchHints | undefined,
  ) {
    this.searching = outputs.filter(({ plan }) => matchPatternsOf(plan.stages).length > 0);
    this.patterns = this.searching.flatMap(({ plan }) => matchPatternsOf(plan.stages));
    if (this.patterns.length > 0) this.plainSearch = new PlainLineSearch(this.patterns);
  }

  /** Is given each chunk of the input. */
  see(bytes: Buffer): void {
    const { plainSearch } = this;
    this.hasInput = true;
    if (!plainSearch || !bytes.includes(ESC)) return;
    const matches = this.hasMatched ? undefined : attempt(() => plainSearch.linesIn(bytes));
    this.matchesWithoutColors = Boolean(matches?.length);
    if (matches?.length !== 0) this.plainSearch = undefined;
  }

  /** Call this once the outputs have been closed. */
  explain(notices: Pick<Notices, 'warn'>): void {
    const range = this.hasInput ? undefined : this.hints?.range;
    if (!range && (this.patterns.length === 0 || this.hasMatched)) return;
    const reason = (range ? undefined : this.reasonInPatterns()) ?? this.hints?.reason();
    if (reason) notices.warn(range ?? '--match', `selected nothing; ${reason}`);
  }

  private get hasMatched(): boolean {
    return this.searching.some(({ hasText }) => hasText);
  }

  private reasonInPatterns(): string | undefined {
    if (this.matchesWithoutColors) {
      return 'the pattern sees the colour codes in the text, so put --strip-ansi before it';
    }
    return this.patterns.map(({ source }) => adviseOnGrepSyntax(source)).find(Boolean);
  }
}
