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
      detail:
        'It replays cursor moves and erasing, and writes the final text. MODE is `plain` (the default) or `color`.',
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
      detail:
        "It holds for the whole process, and sets the size of `--pty`. Without it the command's terminal counts; with neither, nothing wraps and the cursor can reach 500 rows back.",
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
      detail: 'Of the parts of a line between CRs, the last non-empty one stays. CRLF becomes LF.',
      forOutput: ({ clean }) => clean.set('collapse', fixed({ kind: 'collapse-cr' })),
    },
    {
      long: 'match',
      value: { name: 'RE' },
      summary: 'keep the lines that match a JavaScript pattern',
      detail:
        'RE has JavaScript syntax, and sees the line without its LF or CRLF, and under `--html` without its colours. If the option is repeated, any match counts. At a terminal, what matched is highlighted.',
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
      detail:
        'As `grep -C`, with a line `--` between groups, which labels and `--json` treat like any other. Each line keeps the time of its own arrival. It applies to `--match`; an output with only `--exclude` acts as `grep -v -C`.',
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
      detail:
        '`--match`, `--exclude`, `--json` and `--syslog` then work on records, and a record matches if one of its lines does. A record starts at each line that matches RE. With no RE, a stack trace of Java, Node, Python or .NET joins the line before it. A record is closed after `--flush-interval` (1s) with no new line, or at `--max-line`.',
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
      detail:
        'Its default export has a `line` or a `chunk` method, or is a function that returns such an object for each output and stream. It may be repeated.',
      prepare: (path) => loadFilterModule(path),
      forOutput: ({ clean }, path) =>
        clean.set(Symbol(), fixed({ kind: 'module', ...filterModule(path) })),
    },
    {
      long: 'redact-env',
      value: { name: 'NAME', suggest: 'variables' },
      summary: 'replace the value of $NAME with ***',
      detail:
        'Each line of the value is masked, however the input is cut or coloured, and whatever the order of the options. From 6 bytes up, so are its forms in base64, URLs, JSON, shell traces and UTF-16. An unset or empty variable is an error. NAME may be a pattern with `*`, such as `*_TOKEN`, which may match nothing and skips values shorter than 6 bytes. It may be repeated.',
      secrets: secretsOfVariables,
      forOutput: (draft, name) => addSecrets(draft, secretsOfVariables(name)),
    },
    {
      long: 'redact-file',
      value: { name: 'FILE', suggest: 'files' },
      summary: 'replace the secrets in FILE with ***',
      detail:
        'The content is masked as by `--redact-env`. In a file of `NAME=value` lines or of JSON, so is each value of 6 bytes or more. A missing or empty file is an error. It may be repeated.',
      secrets: secretsOfFile,
      forOutput: (draft, path) => addSecrets(draft, secretsOfFile(path)),
    },
    {
      long: 'max-line',
      value: { name: 'SIZE' },
      summary: 'longest line that a filter may hold (64M)',
      detail:
        'A longer line fails that output. It applies to `--render`, `--collapse-cr`, `--match`, `--exclude`, `--replace`, `--tail`, `--mark` and `--json`, and to `--last` in an archive or a pipe; nothing else limits the length of a line.',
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
      detail:
        'The rest of the input is still read, so the command and the other outputs go on. With `--tail`, each gap is one line, such as `[streamtool: lines 3 to 98 omitted]`.',
      forOutput: ({ view }, lines) => (view.head = values.parseWholeNumber(lines, 0, 1e9)),
    },
    {
      long: 'tail',
      value: { name: 'N' },
      summary: 'keep the last N lines, written at the end',
      detail:
        'They are also written after a signal or a timeout. A line keeps the number and the time that it would have had.',
      forOutput: ({ view }, lines) => (view.tail = values.parseWholeNumber(lines, 0, 1e9)),
    },
    {
      long: 'mark',
      value: { name: 'RE' },
      needs: ['--head', '--tail', '--html'],
      summary: 'never omit the first 100 lines that match',
      detail:
        'RE sees the line without its colours. The page of `--html` lists the marked lines. It may be repeated.',
      forOutput: ({ view }, source) => view.marks.push(compilePattern(source)),
    },
  ],
};
