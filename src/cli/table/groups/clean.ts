import { maskingSystemsOf } from '../../../ci/markers';
import type { Stage } from '../../../pipeline/plan/spec';
import { compilePattern } from '../../../search/user-patterns';
import { filterModule, loadFilterModule } from '../../filter-modules' with { load: 'late' };
import { secretsOfFile, secretsOfVariables } from '../../secrets';
import { multilineIn, withCase } from '../drafts';
import type { OutputDraft } from '../drafts';
import type { OptionGroup } from '../option';
import * as values from '../values';

const STRIP_CHOICES = ['always', 'auto'] as const;
const RENDER_MODES = ['plain', 'color'] as const;

export const CLEAN: OptionGroup = {
  title: 'Clean (in the order typed)',
  options: [
    {
      long: 'render',
      value: { name: 'MODE', isOptional: true, suggest: RENDER_MODES },
      summary: 'keep what was left on screen; =color keeps colours',
      detail: 'MODE is `plain` (the default) or `color`.',
      forOutput({ clean }, text) {
        const mode = values.parseChoice(text || 'plain', RENDER_MODES);
        clean.set('render', ({ options }, { screenSize }) => ({
          kind: 'render',
          mode,
          size: screenSize,
          settleAfter: options.flushInterval,
        }));
      },
    },
    {
      long: 'screen-size',
      value: { name: 'COLUMNSxROWS' },
      summary: 'the size of the screen that is rendered',
      detail: 'It is also the size of the terminal that `--pty` makes.',
      forProcess: (draft, size) => (draft.screenSize = values.parseScreenSize(size)),
    },
    {
      long: 'strip-ansi',
      alias: 'strip-color',
      value: { name: 'WHEN', isOptional: true, suggest: STRIP_CHOICES },
      summary: 'remove escape sequences; =auto spares terminals',
      detail:
        'WHEN is `always` or `auto`. It removes the sequences of ECMA-48: CSI, OSC, DCS, SOS, PM, APC and plain ESC sequences. A newline ends any of them and is kept, and bytes above 0x7F outside a sequence are never touched.',
      forOutput: ({ clean }, when) =>
        clean.set(
          'strip',
          fixed({ kind: 'strip-ansi', when: values.parseChoice(when || 'always', STRIP_CHOICES) }),
        ),
    },
    {
      long: 'collapse-cr',
      summary: 'keep only the last redraw of a progress bar',
      detail: 'CRLF becomes LF.',
      forOutput: ({ clean }) => clean.set('collapse', fixed({ kind: 'collapse-cr' })),
    },
    {
      long: 'match',
      value: { name: 'RE' },
      summary: 'keep the lines that match a JavaScript pattern',
      detail: 'If it is repeated, any match counts.',
      forOutput({ clean, matches }, source) {
        matches.push(compilePattern(source));
        clean.set('match', (draft) => selection('keep', matches, draft, true));
      },
    },
    {
      long: 'exclude',
      value: { name: 'RE' },
      summary: 'drop the lines that match',
      detail: 'It may be repeated.',
      forOutput: addExclusion,
    },
    {
      long: 'ignore-case',
      needs: ['--match', '--exclude', '--mark'],
      summary: 'ignore case in --match, --exclude and --mark',
      detail: "It holds for all of the output's patterns, before it or after.",
      forOutput: ({ selecting }) => (selecting.ignoreCase = true),
    },
    {
      long: 'context',
      short: 'C',
      value: { name: 'N' },
      needs: ['--match', '--exclude'],
      summary: 'also keep N lines around each match',
      detail: 'It applies to `--match`. An output with only `--exclude` acts as `grep -v -C`.',
      forOutput: ({ selecting }, lines) =>
        (selecting.context = values.parseWholeNumber(lines, 0, 1e9)),
    },
    {
      long: 'after-context',
      short: 'A',
      value: { name: 'N' },
      needs: ['--match', '--exclude'],
      summary: 'also keep N lines after each match',
      detail: 'As `grep -A`. It overrules `-C` on that side.',
      forOutput: ({ selecting }, lines) => (selecting.after = values.parseLinesAfter(lines)),
    },
    {
      long: 'before-context',
      short: 'B',
      value: { name: 'N' },
      needs: ['--match', '--exclude'],
      summary: 'also keep N lines before each match',
      detail: 'As `grep -B`. It overrules `-C` on that side.',
      forOutput: ({ selecting }, lines) =>
        (selecting.before = values.parseWholeNumber(lines, 0, 1e9)),
    },
    {
      long: 'multiline',
      value: { name: 'RE', isOptional: true },
      needs: ['--match', '--exclude', '--json', '--syslog'],
      summary: 'keep a stack trace with the line before it',
      detail: 'With RE, a record starts at each line that matches it.',
      forOutput: (draft, source) =>
        (draft.multiline = { start: source ? compilePattern(source) : undefined }),
    },
    {
      long: 'replace',
      value: { name: '/RE/TEXT/[i]' },
      summary: 'replace every match in a line',
      detail:
        'Any character can be the delimiter, and a backslash makes it literal. TEXT may use `$1` and `$&`; `i` ignores case. Unmatched bytes stay as they were, valid UTF-8 or not. It may be repeated.',
      forOutput: ({ clean }, text) =>
        clean.set(Symbol(), fixed({ kind: 'replace', ...values.parseReplacement(text) })),
    },
    {
      long: 'filter',
      value: { name: 'FILE', suggest: 'files' },
      summary: 'a filter of your own, in a JavaScript module',
      detail: 'It may be repeated.',
      prepare: (path) => loadFilterModule(path),
      forOutput: ({ clean }, path) =>
        clean.set(Symbol(), fixed({ kind: 'module', ...filterModule(path) })),
    },
    {
      long: 'redact-env',
      value: { name: 'NAME', suggest: 'variables' },
      summary: 'replace the value of $NAME with ***',
      detail: "NAME may be a pattern, such as `'*_TOKEN'`. It may be repeated.",
      secrets: secretsOfVariables,
      forOutput: (draft, name) => addSecrets(draft, secretsOfVariables(name)),
    },
    {
      long: 'redact-file',
      value: { name: 'FILE', suggest: 'files' },
      summary: 'replace the secrets in FILE with ***',
      detail: 'FILE may be an `.env` file, JSON or a key. It may be repeated.',
      secrets: secretsOfFile,
      forOutput: (draft, path) => addSecrets(draft, secretsOfFile(path)),
    },
    {
      long: 'max-line',
      value: { name: 'SIZE' },
      summary: 'longest line that a filter may hold (64M)',
      detail:
        'A longer line fails that output. It applies to `--render`, `--collapse-cr`, `--match`, `--exclude`, `--replace`, `--filter`, `--tail`, `--mark` and `--json`, and to `--last` in an archive or a pipe. Nothing else limits the length of a line.',
      forOutput: ({ options }, size) => (options.maxLine = values.parseMemorySize(size)),
    },
  ],
};

function addExclusion({ clean, exclusions }: OutputDraft, source: string): void {
  const latest = exclusions.at(-1);
  const isNeighbour = latest && latest.key === [...clean.keys()].at(-1);
  const group = isNeighbour ? latest : { key: Symbol(), patterns: [] };
  if (!isNeighbour) exclusions.push(group);
  group.patterns.push(compilePattern(source));
  clean.set(group.key, (draft) => {
    const takesContext = draft.matches.length === 0 && group === exclusions.at(-1);
    return selection('drop', group.patterns, draft, takesContext);
  });
}

function selection(
  action: 'keep' | 'drop',
  patterns: readonly RegExp[],
  draft: OutputDraft,
  takesContext: boolean,
): Stage {
  const { context, before = context, after = context } = takesContext ? draft.selecting : {};
  return {
    kind: 'select',
    action,
    patterns: withCase(patterns, draft),
    before,
    after,
    multiline: multilineIn(draft),
  };
}

function addSecrets({ clean }: OutputDraft, secrets: readonly string[]): void {
  const mayMask = secrets.length > 0 || maskingSystemsOf(process.env).length > 0;
  if (mayMask) clean.set(Symbol(), fixed({ kind: 'redact', secrets }));
}

/** Wraps a stage that no other option adjusts. */
function fixed(stage: Stage): () => Stage {
  return () => stage;
}

export const SHORTEN: OptionGroup = {
  title: 'Shorten (after cleaning)',
  options: [
    {
      long: 'head',
      value: { name: 'N' },
      summary: 'keep the first N lines, as they come',
      detail: 'The rest of the input is still read.',
      forOutput: ({ view }, lines) => (view.head = values.parseWholeNumber(lines, 0, 1e9)),
    },
    {
      long: 'tail',
      value: { name: 'N' },
      summary: 'keep the last N lines, written at the end',
      forOutput: ({ view }, lines) => (view.tail = values.parseWholeNumber(lines, 0, 1e9)),
    },
    {
      long: 'mark',
      value: { name: 'RE' },
      needs: ['--head', '--tail', '--html'],
      summary: 'never omit the first 100 lines that match',
      detail: 'It also chooses the lines that `--html` marks. It may be repeated.',
      forOutput: ({ view }, source) => view.marks.push(compilePattern(source)),
    },
  ],
};
