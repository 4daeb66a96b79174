import { SHELLS } from '../table/commands';
import { spellingsOf } from '../table/option';
import type { Option } from '../table/option';
import { completedCommands, flagsWithValue } from './words';
import type { CompletedCommand } from './words';

export function bashCompletion(): string {
  const commands = completedCommands();
  const names = commands.flatMap((command) => command.names).join(' ');
  return `_streamtool() {
  local word=\${COMP_WORDS[COMP_CWORD]} flag=\${COMP_WORDS[COMP_CWORD - 1]} at
  # bash splits --flag=value into three words.
  if [[ $word == = ]]; then flag+== word=; elif [[ $flag == = ]]; then flag=\${COMP_WORDS[COMP_CWORD - 2]}=; fi
  _streamtool_offer() { COMPREPLY=($(compgen "$@" -- "$word")); }
  if ((COMP_CWORD == 1)); then _streamtool_offer -W '${names} --help --version'; return; fi
  case \${COMP_WORDS[1]} in
${commands.map(commandCase).join('\n')}
  esac
}
complete -o default -F _streamtool streamtool
`;
}

function commandCase({ name, names, options }: CompletedCommand): string {
  const operands = {
    tee: ':',
    cat: ':',
    probe: ':',
    run: '_streamtool_offer -c',
    completion: `_streamtool_offer -W '${SHELLS.join(' ')}'`,
  };
  return `    ${names.join('|')})${name === 'run' ? leaveCommandAlone(options) : ''}
      case $flag in
${options.flatMap(valueCase).join('')}      esac
      if [[ $word == -* ]]; then _streamtool_offer -W '${options.flatMap(spellingsOf).join(' ')}'; else ${operands[name]}; fi ;;`;
}

/**
 * Once COMMAND has been typed, the words after it are its arguments, so we offer nothing for them.
 */
function leaveCommandAlone(options: readonly Option[]): string {
  return `
      for ((at = 2; at < COMP_CWORD; at++)); do
        case \${COMP_WORDS[at]} in
          ${flagsWithValue(options).join('|')}) [[ \${COMP_WORDS[at + 1]} == = ]] || ((at++)) ;;
          =|:) ((at++)) ;;
          -*) ;;
          *) return ;;
        esac
      done`;
}

function valueCase(option: Option): string[] {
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
