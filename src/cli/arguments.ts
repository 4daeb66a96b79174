import { Command, CommanderError, Option as CommanderOption } from 'commander';
import { UsageError } from '../system/errors';
import { COMMANDS } from './commands';
import { flagOf } from './option';
import type { CommandName, Option } from './option';
import { optionsOf } from './options';

export interface GivenOption {
  readonly option: Option;
  value: string;
}

export interface Arguments {
  /** In the order typed, which commander's own results do not keep. */
  readonly given: GivenOption[];
  readonly operands: string[];
}

// commander lets an optional value swallow the next operand. So such an option is declared as a
// plain flag, and `--name=value` is steered to a hidden twin by a mark that no argument can hold.
// The mark also carries abbreviations, and is wiped from whatever turns out to be a value.
const MARK = '\0';
const MARKED = /\0[^\0]*\0/;

export function readArguments(command: CommandName, argv: readonly string[]): Arguments {
  const options = optionsOf(command);
  const given: GivenOption[] = [];
  const parser = createParser()
    .argument('[operands...]')
    .passThroughOptions(command === 'run');
  const declare = (flags: string, onGiven: (value: string) => void, isHidden = false): void => {
    const declared = new CommanderOption(flags).hideHelp(isHidden);
    parser.addOption(declared);
    parser.on(`option:${declared.name()}`, (value?: string) => onGiven(unmark(value ?? '')));
  };
  const declareSpelling = (option: Option, flags: string, isHidden: boolean): void => {
    const needsValue = option.value && !option.value.isOptional;
    declare(
      needsValue ? `${flags} <value>` : flags,
      (value) => given.push({ option, value }),
      isHidden,
    );
  };
  for (const option of options) {
    const { short, long, alias } = option;
    declareSpelling(
      option,
      [short && `-${short}`, long && `--${long}`].filter(Boolean).join(),
      false,
    );
    if (alias) declareSpelling(option, `--${alias}`, false);
  }
  // In `-t=%T`, commander finds the flag -t and then the "option" -=.
  declare('-= <value>', (value) => attach(given.at(-1)?.option, value), true);
  const attach = (option: Option | undefined, value: string): void => {
    const flag = option ? flagOf(option) : '-=';
    if (!option?.value?.isOptional) throw new UsageError(`${flag}: takes no value`);
    if (value === '') throw new UsageError(`${flag}: the value after = is empty`);
    given.at(-1)!.value = value;
  };

  const twins = new Set<string>();
  const steer = (argument: string): string => {
    if (/^-[a-z]+=$/.test(argument)) return argument + MARK + MARK;
    const [, name = '', rest = ''] = /^--([a-z-]+)(=.*)?$/s.exec(argument) ?? [];
    const option = findLong(options, name);
    if (!option || (rest === '' && name === option.long)) return argument;
    const twin = `--${name}${MARK}${rest ? 'with' : 'bare'}${MARK}`;
    if (twins.has(twin)) return twin + rest;
    twins.add(twin);
    if (rest === '' || (option.value && !option.value.isOptional)) {
      declareSpelling(option, twin, true);
    } else {
      const onGiven = (value: string): void => {
        given.push({ option, value: '' });
        attach(option, value);
      };
      declare(`${twin} <value>`, onGiven, true);
    }
    return twin + rest;
  };
  parse(parser, argv.map(steer));
  return { given, operands: parser.args.map(unmark) };
}

/** Throws the error for a first word that is no command, with the nearest one if any is near. */
export function rejectCommand(word: string): never {
  const parser = createParser();
  for (const { name, alias } of COMMANDS) parser.command(name).aliases(alias ? [alias] : []);
  if (!word.startsWith('-')) parse(parser, [word]);
  throw new UsageError(`${word}: a command comes first, as in 'streamtool tee ${word}'`);
}

function findLong(options: readonly Option[], name: string): Option | undefined {
  const exact = options.find(({ long, alias }) => name === long || name === alias);
  if (exact || name === '') return exact;
  // stdbuf's --output comes before tee's --output-error in the table, so `--out` means the former.
  return options.find(({ long, isAbbreviable }) => isAbbreviable && long?.startsWith(name));
}

function unmark(text: string): string {
  return text.replace(MARKED, '');
}

function createParser(): Command {
  const silence = (): void => undefined;
  return new Command('streamtool')
    .helpOption(false)
    .helpCommand(false)
    .exitOverride()
    .configureOutput({ writeErr: silence, outputError: silence });
}

function parse(parser: Command, argv: string[]): void {
  try {
    parser.parse(argv, { from: 'user' });
  } catch (error) {
    throw error instanceof CommanderError ? new UsageError(reword(error)) : error;
  }
}

function reword({ code, message }: CommanderError): string {
  const subject = unmark(/'(.*)'/s.exec(message)?.[1] ?? '');
  if (code === 'commander.optionMissingArgument') {
    return `${subject.replace(/^-\w,| <value>$/g, '')}: needs a value`;
  }
  const near = /\(Did you mean (.*)\)$/.exec(message)?.[1];
  const noun = code === 'commander.unknownCommand' ? 'command' : 'option';
  return `${subject}: unknown ${noun}; ${near ? `did you mean ${near}` : 'try --help'}`;
}
