import { SHELLS } from '../table/commands';
import { spellingsOf } from '../table/option';
import type { Option } from '../table/option';
import { completedCommands, quoted } from './words';
import type { CompletedCommand } from './words';

const OPERANDS = {
  tee: ['*:file:_files'],
  cat: ['*:file:_files'],
  run: ['(-)1:command:_command_names -e', '*::argument:_files'],
  probe: [],
  completion: [`1:shell:(${SHELLS.join(' ')})`],
};

/** The script works both when it is sourced and when it is a file on $fpath. */
export function zshCompletion(): string {
  const commands = completedCommands();
  const described = commands.flatMap(({ names, summary }) =>
    names.map((name) => quoted(`${name}:${summary}`)),
  );
  return `#compdef streamtool
_streamtool() {
  local -a subcommands=(${described.join(' ')})
  if ((CURRENT == 2)); then _describe command subcommands; return; fi
  shift words; ((CURRENT--))
  case $words[1] in
${commands.map(commandCase).join('\n')}
  esac
}
if [[ $funcstack[1] == _streamtool ]]; then _streamtool "$@"; else compdef _streamtool streamtool; fi
`;
}

function commandCase({ name, names, options }: CompletedCommand): string {
  const specs = [...options.flatMap(specsOf), ...OPERANDS[name]].map(quoted);
  return `    ${names.join('|')}) _arguments -s -S \\\n      ${specs.join(' \\\n      ')} ;;`;
}

function specsOf(option: Option): string[] {
  const { value, summary } = option;
  const escape = (text: string): string => text.replace(/[[\]:]/g, '\\$&');
  return spellingsOf(option).map((flag) => {
    const isLong = flag.startsWith('--');
    if (!value || (value.isOptional && !isLong)) return `*${flag}[${escape(summary)}]`;
    const form = value.isOptional ? '=-' : isLong ? '=' : '+';
    const colons = value.isOptional ? '::' : ':';
    return `*${flag}${form}[${escape(summary)}]${colons}${escape(value.name)}:${actionFor(value.suggest)}`;
  });
}

function actionFor(suggest: NonNullable<Option['value']>['suggest']): string {
  if (typeof suggest === 'object') return `(${suggest.join(' ')})`;
  return suggest === 'files' ? '_files' : suggest === 'variables' ? '_parameters' : ' ';
}
