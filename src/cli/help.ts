import { COMMANDS } from './table/commands';
import type { CommandEntry } from './table/commands';
import { appliesTo, synopsisOf, WITH_OUTPUTS } from './table/option';
import type { Option } from './table/option';
import { OPTION_GROUPS, optionsOf } from './table/options';

const WIDTH = 80;
const SUMMARY_COLUMN = 30;

export function overviewHelp(): string {
  const examples = COMMANDS.flatMap(({ examples }) => examples);
  return paragraphs([
    ['Usage: streamtool COMMAND [ARGUMENT]...'],
    exampleLines(examples),
    ['Commands:', ...COMMANDS.map(({ name, summary }) => `  ${name.padEnd(12)}${summary}`)],
    ["'streamtool COMMAND -h' lists the everyday options, and --help all of them."],
  ]);
}

const SCOPE = 'Options before the first --to or --pipe are shared; later ones are its own.';

/** The help for `-h`, which has to fit on 24 lines, with the next prompt. */
export function commandSummary(command: CommandEntry): string {
  const { name, examples, everyday } = command;
  if (!everyday) return commandHelp(command);
  const options = optionsOf(name).filter(({ long = '' }) => everyday.split(' ').includes(long));
  return paragraphs([
    [usageLine(command)],
    exampleLines(examples),
    options.flatMap(optionLines),
    [SCOPE, `'streamtool ${name} --help' lists all the options.`],
  ]);
}

export function commandHelp(command: CommandEntry): string {
  const { name, summary, examples } = command;
  const groups = OPTION_GROUPS.map(({ title, options }) => {
    const rows = options.filter((option) => appliesTo(option, name)).flatMap(optionLines);
    return rows.length > 0 ? [`${title}:`, ...rows] : [];
  });
  const hasOutputs = WITH_OUTPUTS.includes(name);
  const units = 'SIZE is like 4096, 64K or 1MiB. DURATION is like 250ms, 2s, 5m, 1h or 1d.';
  return paragraphs([
    [usageLine(command)],
    exampleLines(examples),
    [hasOutputs ? SCOPE : `${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`],
    ...groups,
    hasOutputs ? [units, "RE is a JavaScript regular expression. 'man streamtool' says more."] : [],
  ]);
}

function usageLine({ name, alias, usage }: CommandEntry): string {
  return `Usage: streamtool ${name}${alias ? `|${alias}` : ''} ${usage}`;
}

function exampleLines(examples: CommandEntry['examples']): string[] {
  return examples.flatMap(([comment, command]) => [`  # ${comment}`, `  ${command}`]);
}

function optionLines(option: Option): string[] {
  const synopsis = `  ${synopsisOf(option)}  `;
  const room = WIDTH - Math.max(synopsis.length, SUMMARY_COLUMN);
  const lines = option.summary.match(new RegExp(`\\S.{0,${room - 1}}(?= |$)`, 'g')) ?? [];
  return lines.map((line, index) => (index === 0 ? synopsis : '').padEnd(SUMMARY_COLUMN) + line);
}

function paragraphs(blocks: string[][]): string {
  return blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join('\n')}\n`)
    .join('\n');
}
