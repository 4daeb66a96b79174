// Defines what each CI system's runner treats as a command. The patterns work on one line as Latin-1 text,
// and end at the byte that decides the matter, so the rest of the line need not have arrived.
//
// GitHub's `::name::` and Buildkite's headings count only at the start of a line. The runners find
// `##[name]`, `##vso[` and GitLab's markers anywhere in one.
import { LiteralSet } from '../kernels/search/literal-set';
import { frequenciesIn } from '../kernels/search/literals';
import type { Literal } from '../kernels/search/literals';
import { chooseScan } from '../kernels/search/scans';
import type { CommandInfo } from '../text/events';
import type { LineRange } from '../text/line-ranges';
import { LF } from '../text/lines';
import type { CiSystem } from './markers';

/** Blanks and colours before a command belong to it, up to this many bytes. */
const MAX_INDENT_BYTES = 1024;
/** The start of a command is decided within this many bytes, its indentation included. */
export const MAX_UNDECIDED_BYTES = 2048;
/** Below this size, testing every line costs less than setting up the SIMD search. */
const MIN_SEARCHED_BYTES = 4096;

const pattern = String.raw;
const COLOR = pattern`\x1b\[[\d;]*[mK]`;
const PARTIAL_COLOR = pattern`\x1b(?:\[[\d;]{0,64})?`;
const INDENT = pattern`(?:[ \t\v\f\r]|${COLOR})*`;
/** GitHub's runner trims all of Unicode's white space, which is given here in UTF-8. */
const BLANK = pattern`(?:[ \t\v\f]|\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80)`;
const GITHUB_NAMES =
  'error|warning|notice|debug|group|endgroup|echo|add-mask|add-matcher|remove-matcher|add-path|set-env|set-output|save-state|stop-commands';
const FORMATTING_NAMES = 'error|warning|debug|group|endgroup|section|command';
const PARTIAL_BRACKET = pattern`#(?:#(?:v|vs|vso|\[[\w-]{0,200})?)?`;
export const GITLAB_MARKER = pattern`section_(?:start|end):\d{1,20}:[\w.-]{1,256}(?:\[[\w=, ]{0,128}\])?\r\x1b\[0K`;
const PARTIAL_GITLAB = pattern`s|se|sec|sect|secti|sectio|section|section_[\w:.[\]=, -]{0,420}(?:\r(?:\x1b(?:\[0?)?)?)?`;
const ERASE = '\x1b[0K';

interface SystemSyntax {
  /** Matches a command that counts only at a line's start. `NAMES` stands for GitHub's names. */
  readonly atStart?: string;
  /** Matches a command that counts anywhere in a line. */
  readonly anywhere?: string | undefined;
  /** These match at least every unfinished start of the two patterns above. */
  readonly partialAtStart?: string;
  readonly partialAnywhere?: string | undefined;
  /** Every line with a command contains one of these, which may begin at the newline before it. */
  readonly literals: readonly Literal['text'][];
}

/** A line end or the last byte of a `BLANK` comes before a command's `::`, unlike that of C++. */
const BEFORE_COLONS = `\n\r \t\v\f${String.fromCharCode(...Array.from({ length: 48 }, (_, index) => 0x80 + index))}`;

const SYNTAXES: Record<CiSystem, SystemSyntax> = {
  github: {
    atStart: `${BLANK}*::(?:NAMES)(?: |::)`,
    anywhere: pattern`##\[(?:NAMES|${FORMATTING_NAMES})[ \]]`,
    partialAtStart: ':(?::(?:[^ :]{1,200}:?)?)?',
    partialAnywhere: PARTIAL_BRACKET,
    literals: [[BEFORE_COLONS, ':', ':'], '##['],
  },
  gitlab: {
    anywhere: GITLAB_MARKER,
    partialAnywhere: pattern`(?:\x1b\[0K)?(?:${PARTIAL_GITLAB})|\x1b(?:\[(?:0K?)?)?`,
    literals: ['section_'],
  },
  buildkite: {
    atStart: pattern`(?:${COLOR})*(?:(?:---|\+\+\+|~~~)[ \t]|\^\^\^ \+\+\+)`,
    partialAtStart: pattern`[-+~^]{1,3}|\^\^\^ \+{0,2}`,
    literals: [['-', '-', '-', ' \t'], '+++', '~~~'],
  },
  azure: {
    anywhere: pattern`##vso\[|##\[(?:${FORMATTING_NAMES})\]`,
    partialAnywhere: PARTIAL_BRACKET,
    literals: ['##vso[', '##['],
  },
};

const ONLY_INDENT = new RegExp(`^${INDENT}$`);
const LONG_INDENT = new RegExp(`^(?:(${BLANK})+|(?:${COLOR})*(${COLOR}))`);
const STOP = /^\s*(?:::stop-commands::|##\[stop-commands\])([^\s:]{1,200})\s*$/i;

/**
 * Where a command may be. `'line start'` leaves out those that follow other text. `'inside record'`
 * leaves only those that still work in the middle of a JSON string.
 */
export type Placement = 'anywhere' | 'line start' | 'inside record';

/** Recognises the commands of some systems. It has state, since a GitHub job can name a command of its own. */
export class CommandSyntax {
  private readonly literals: readonly Literal[];
  private literalSet: LiteralSet | undefined;
  private readonly syntaxes: readonly SystemSyntax[];
  private readonly partialAtStart: RegExp;
  private readonly partialAnywhere: RegExp;
  private command!: RegExp;
  /** After `::stop-commands::TOKEN`, GitHub ignores all commands until `::TOKEN::`. */
  private resume: RegExp | undefined;

  constructor(
    systems: readonly CiSystem[],
    private readonly placement: Placement = 'anywhere',
  ) {
    this.syntaxes = systems.map((system) => {
      const syntax = SYNTAXES[system];
      if (placement !== 'inside record') return syntax;
      const { anywhere, partialAnywhere, literals } = syntax;
      return system === 'gitlab' ? { literals } : { anywhere, partialAnywhere, literals };
    });
    const literals = new Set(this.syntaxes.flatMap(({ literals }) => literals));
    this.literals = [...literals].map((text) => ({ text }));
    const starts = [PARTIAL_COLOR, this.anyOf('partialAtStart'), this.anyOf('partialAnywhere')];
    this.partialAtStart = new RegExp(`^${INDENT}(?:${starts.join('|')})?$`, 'i');
    this.partialAnywhere = new RegExp(`(?:${this.anyOf('partialAnywhere')})$`, 'i');
    this.compile(GITHUB_NAMES);
  }

  /** Lists the lines from `from` on that may hold a command. `from` must follow a newline. */
  candidateLines(chunk: Buffer, from: number): LineRange[] {
    const lines: LineRange[] = [];
    const endOf = (at: number): number => chunk.indexOf(LF, at) + 1 || chunk.length;
    let end = from;
    if (chunk.length - from < MIN_SEARCHED_BYTES) {
      while (end < chunk.length) lines.push([end, (end = endOf(end))]);
      return lines;
    }
    if (!this.literalSet) {
      this.literalSet = new LiteralSet(this.literals);
      this.literalSet.use(chooseScan(this.literals, frequenciesIn(chunk)));
    }
    // A literal may start with the newline before its line, so its second byte is noted.
    const hits: number[] = [];
    this.literalSet.findAll(chunk.subarray(from - 1), (_, offset) => hits.push(from + offset));
    for (const hit of Uint32Array.from(hits).sort()) {
      if (hit >= end) lines.push([chunk.lastIndexOf(LF, hit) + 1, (end = endOf(hit))]);
    }
    return lines;
  }

  /** Returns where the line's command begins, or -1. `line` may be the rest of a line. */
  startOfCommand(line: string, isLineStart: boolean): number {
    // The dot stands for the earlier part of the line, so that `^` cannot match.
    const text = isLineStart ? line : `.${line}`;
    for (const { index, 0: match, 1: atStart } of this.matchesIn(text)) {
      const indentEnd = atStart === undefined ? index : index + match.length;
      const isIndented = indentEnd <= MAX_INDENT_BYTES && ONLY_INDENT.test(text.slice(0, index));
      if (isIndented) return 0;
      if (atStart !== undefined || this.placement === 'line start') continue;
      const hasErase = match.endsWith(ERASE) && text.endsWith(ERASE, index);
      return index - (hasErase ? ERASE.length : 0) - (isLineStart ? 0 : 1);
    }
    return -1;
  }

  /** Returns how many of an unfinished line's last bytes may still become the start of a command. */
  undecidedLength(line: string, isLineStart: boolean): number {
    const isShort = isLineStart && line.length <= MAX_UNDECIDED_BYTES;
    if (isShort && this.partialAtStart.test(line)) return line.length;
    return this.placement !== 'line start' ? (this.partialAnywhere.exec(line)?.[0].length ?? 0) : 0;
  }

  /** Returns the offset of each byte that makes a command of the text before it. */
  decidingBytes(line: string): number[] {
    return [...this.matchesIn(line)]
      .filter((match) => this.placement !== 'line start' || match[1] !== undefined)
      .map(({ index, 0: match }) => index + match.length - 1);
  }

  /** Must be given each command in order, so that it learns the token that resumes commands. */
  track(line: string): CommandInfo['role'] {
    if (this.resume?.test(line)) {
      this.resume = undefined;
      return 'stops or resumes';
    }
    const token = STOP.exec(line)?.[1]?.replace(/[^\w-]/g, '\\$&');
    if (token !== undefined && !this.resume) {
      this.resume = new RegExp(pattern`^\s*(?:::${token}::|##\[${token}\])`, 'i');
      this.compile(`${GITHUB_NAMES}|${token}`);
    }
    return token === undefined ? 'ordinary' : 'stops or resumes';
  }

  private matchesIn(line: string): Iterable<RegExpExecArray> {
    const matches = [];
    for (let match; (match = this.command.exec(line));) matches.push(match);
    return matches;
  }

  private compile(names: string): void {
    // GitHub's runner also ends a line at a CR.
    const source = pattern`(?:^|\r)(${this.anyOf('atStart')})|${this.anyOf('anywhere')}`;
    this.command = new RegExp(source.split('NAMES').join(names), 'gi');
  }

  private anyOf(kind: Exclude<keyof SystemSyntax, 'literals'>): string {
    return this.syntaxes.flatMap((syntax) => syntax[kind] ?? []).join('|') || '(?!)';
  }
}

/** Shortens an unfinished line to bound memory, keeping what decides whether a command follows. */
export function shortenPartialLine(line: string): string {
  const text = line.replace(/^.*\r(?=[^]{512})/s, '').replace(LONG_INDENT, '$1$2');
  return text.length > MAX_UNDECIDED_BYTES ? `.${text.slice(-MAX_UNDECIDED_BYTES / 2)}` : text;
}
