// Writes the completion scripts of bash, zsh and fish from the option table.
import { UsageError } from '../system/errors';
import { COMMANDS, SHELLS } from './table/commands';
import type { CommandEntry } from './table/commands';
import { needsValue, spellingsOf } from './table/option';
import type { Option } from './table/option';
import { optionsOf } from './table/options';

export function completionScript(shell: string): string {
  const known = SHELLS.find((name) => name === shell);
  if (!known) throw new UsageError(`completion: name one shell: ${SHELLS.join(', ')}`);
  const commands = COMMANDS.map((command) => ({
    ...command,
    names: command.alias ? [command.name, command.alias] : [command.name],
    options: optionsOf(command.name),
  }));
  return { bash: bashScript, zsh: zshScript, fish: fishScript }[known](commands);
}

interface CompletedCommand extends CommandEntry {
  readonly names: string[];
  readonly options: Option[];
}

/** Quotes text for bash, zsh and fish alike. fish would treat a backslash differently. */
function quoted(text: string): string {
  return `'${text.replaceAll("'", `'"'"'`)}'`;
}

function bashScript(commands: CompletedCommand[]): string {
  const names = commands.flatMap((command) => command.names).join(' ');
  return `_streamtool() {
  local word=\${COMP_WORDS[COMP_CWORD]} flag=\${COMP_WORDS[COMP_CWORD - 1]} at
  # bash splits --flag=value into three words.
  if [[ $word == = ]]; then flag+== word=; elif [[ $flag == = ]]; then flag=\${COMP_WORDS[COMP_CWORD - 2]}=; fi
  _streamtool_offer() { COMPREPLY=($(compgen "$@" -- "$word")); }
  if ((COMP_CWORD == 1)); then _streamtool_offer -W '${names} --help --version'; return; fi
  case \${COMP_WORDS[1]} in
${commands.map(bashCommandCase).join('\n')}
  esac
}
complete -o default -F _streamtool streamtool
`;
}

function bashCommandCase({ name, names, options }: CompletedCommand): string {
  const operands = {
    tee: ':',
    cat: ':',
    probe: '_streamtool_offer -c',
    run: '_streamtool_offer -c',
    completion: `_streamtool_offer -W '${SHELLS.join(' ')}'`,
  };
  return `    ${names.join('|')})${name === 'run' ? leaveCommandAlone(options) : ''}
      case $flag in
${options.flatMap(bashValueCase).join('')}      esac
      if [[ $word == -* ]]; then _streamtool_offer -W '${options.flatMap(spellingsOf).join(' ')}'; else ${operands[name]}; fi ;;`;
}

/**
 * Once COMMAND has been typed, the words after it are its arguments, so we offer nothing for them.
 */
function leaveCommandAlone(options: readonly Option[]): string {
  const flagsWithValue = options.filter(needsValue).flatMap(spellingsOf);
  return `
      for ((at = 2; at < COMP_CWORD; at++)); do
        case \${COMP_WORDS[at]} in
          ${flagsWithValue.join('|')}) [[ \${COMP_WORDS[at + 1]} == = ]] || ((at++)) ;;
          =|:) ((at++)) ;;
          -*) ;;
          *) return ;;
        esac
      done`;
}

function bashValueCase(option: Option): string[] {
  if (!option.value) return [];
  const { isOptional, suggest } = option.value;
  const flags = spellingsOf(option).flatMap((flag) =>
    isOptional ? [`${flag}=`] : [flag, `${flag}=`],
  );
  // With nothing offered, bash completes file names.
  const source =
    suggest === 'variables' ? '-e' : typeof suggest === 'object' && `-W '${suggest.join(' ')}'`;
  return [
    `        ${flags.join('|')}) ${source ? `_streamtool_offer ${source}; ` : ''}return ;;\n`,
  ];
}

const ZSH_OPERANDS = {
  tee: ['*:file:_files'],
  cat: ['*:file:_files'],
  run: ['(-)1:command:_command_names -e', '*::argument:_files'],
  probe: ['(-)1:command:_command_names -e', '*::argument:_files'],
  completion: [`1:shell:(${SHELLS.join(' ')})`],
};

/** The script works both when it is sourced and when it is a file on $fpath. */
function zshScript(commands: CompletedCommand[]): string {
  const described = commands.flatMap(({ names, summary }) =>
    names.map((name) => quoted(`${name}:${summary}`)),
  );
  return `#compdef streamtool
_streamtool() {
  local -a subcommands=(${described.join(' ')})
  if ((CURRENT == 2)); then _describe command subcommands; return; fi
  shift words; ((CURRENT--))
  case $words[1] in
${commands.map(zshCommandCase).join('\n')}
  esac
}
if [[ $funcstack[1] == _streamtool ]]; then _streamtool "$@"; else compdef _streamtool streamtool; fi
`;
}

function zshCommandCase({ name, names, options }: CompletedCommand): string {
  const specs = [...options.flatMap(zshSpecs), ...ZSH_OPERANDS[name]].map(quoted);
  return `    ${names.join('|')}) _arguments -s -S \\\n      ${specs.join(' \\\n      ')} ;;`;
}

function zshSpecs(option: Option): string[] {
  const { value, summary } = option;
  const escape = (text: string): string => text.replace(/[[\]:]/g, '\\$&');
  return spellingsOf(option).map((flag) => {
    const isLong = flag.startsWith('--');
    if (!value || (value.isOptional && !isLong)) return `*${flag}[${escape(summary)}]`;
    const form = value.isOptional ? '=-' : isLong ? '=' : '+';
    const colons = value.isOptional ? '::' : ':';
    return `*${flag}${form}[${escape(summary)}]${colons}${escape(value.name)}:${zshAction(value.suggest)}`;
  });
}

function zshAction(suggest: NonNullable<Option['value']>['suggest']): string {
  if (typeof suggest === 'object') return `(${suggest.join(' ')})`;
  return suggest === 'files' ? '_files' : suggest === 'variables' ? '_parameters' : ' ';
}

const FISH_OPERANDS = {
  tee: '-F',
  cat: '-F',
  run: "-F -a '(__fish_complete_command)'",
  probe: "-F -a '(__fish_complete_command)'",
  completion: `-a '${SHELLS.join(' ')}'`,
};

function fishScript(commands: CompletedCommand[]): string {
  const rules = commands.flatMap(({ name, names, summary, options }) => {
    const when = `-n '__streamtool_is ${names.join(' ')}'`;
    return [
      `-n __fish_use_subcommand -a '${names.join(' ')}' -d ${quoted(summary)}`,
      `${when} ${FISH_OPERANDS[name]}`,
      ...options.map((option) => `${when} ${fishRule(option)}`),
    ];
  });
  const lines = ['-f', ...rules].map((rule) => `complete -c streamtool ${rule}\n`);
  return `function __streamtool_is\n    set -l words (commandline -opc)\n    contains -- "$words[2]" $argv\nend\n${lines.join('')}`;
}

function fishRule({ short, long, alias, value, summary }: Option): string {
  const suggest = value?.suggest;
  const candidates =
    suggest === 'variables' ? '(set -nx)' : typeof suggest === 'object' && suggest.join(' ');
  const parts = [
    short && `-s ${short}`,
    long && `-l ${long}`,
    alias && `-l ${alias}`,
    value && (value.isOptional ? '-f' : suggest === 'files' ? '-r -F' : '-x'),
    candidates && `-a '${candidates}'`,
    `-d ${quoted(summary)}`,
  ];
  return parts.filter(Boolean).join(' ');
}
