// Splits a command's arguments into options, in the order typed, and operands.
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { Command, CommanderError, Option as CommanderOption } from 'commander';
import { attempt, UsageError } from '../../system/errors';
import { adviseOnCommand, adviseOnOption, adviseOnOrder } from '../advice' with {
  load: 'late',
};
import { COMMANDS } from '../table/commands';
import { flagOf, needsValue, spellingsOf } from '../table/option';
import type { CommandName, GivenOption, Option } from '../table/option';
import { ALL_OPTIONS, optionsOf } from '../table/options';

export interface Arguments {
  /** The options are in the order typed, which commander's own results do not keep. */
  readonly given: GivenOption[];
  readonly operands: string[];
}

/** The last word is an option that needs a value. */
export class MissingValue extends UsageError {}

export function readArguments(command: CommandName, argv: readonly string[]): Arguments {
  const options = optionsOf(command);
  const isMentioned = (option: Option): boolean =>
    argv.some((word) =>
      word.startsWith('--')
        ? spellingsOf(option).some((flag) => flag.startsWith('--') && word.startsWith(flag))
        : word.startsWith('-') && word.includes(option.short ?? '\0'),
    );
  try {
    return new ArgumentReader(command, options.filter(isMentioned)).read(argv);
  } catch (error) {
    if (error instanceof MissingValue) throw error;
    // Declaring the whole table slows the start, so it is done only to suggest a similar option.
    return new ArgumentReader(command, options).read(argv);
  }
}

/** Throws the error for a first word that is not a command, and suggests a similar one. */
export function rejectCommand(word: string, rest: readonly string[] = []): never {
  const parser = createParser();
  for (const { name, alias } of COMMANDS) parser.command(name).aliases(alias ? [alias] : []);
  if (!word.startsWith('-')) parse(parser, [word], (_, near) => adviseOnCommand(word, rest, near));
  throw new UsageError(`${word}: ${adviseOnOrder(word, rest)}`);
}

// commander lets an optional value swallow the next operand, so that `--timestamp log.txt` would
// lose its file. Such an option is therefore declared as a plain flag. `--timestamp=%T` is
// rewritten to `--timestamp\0with\0=%T`, and that name is declared as a hidden option that requires
// a value. No real argument can contain a NUL, so the marks cannot clash with one.
//
// Abbreviations are rewritten in the same way. If a rewritten word turns out to be a value or an
// operand, its mark is removed again.
const MARKS = { withValue: '\0with\0', bare: '\0bare\0' };

function unmark(text: string): string {
  return text.replace(/\0\w+\0/, '');
}

class ArgumentReader {
  private readonly parser = createParser().argument('[operands...]');
  private readonly given: GivenOption[] = [];
  private readonly hiddenFlags = new Set<string>();

  constructor(
    private readonly command: CommandName,
    options: readonly Option[],
  ) {
    this.parser.passThroughOptions(command === 'run' || command === 'probe');
    // Unless some option is a digit, commander takes the -9 of `-z -9` for a number, and so a FILE.
    this.declare('-0', () => {
      throw new UsageError('-0: unknown option; try --help');
    });
    for (const option of options) {
      for (const flag of spellingsOf(option)) this.declareSpelling(option, flag);
    }
  }

  read(argv: readonly string[]): Arguments {
    parse(
      this.parser,
      argv.map((word) => this.rewrite(word)),
      (word, near) => adviseOnOption(this.command, word, argv, near),
    );
    return { given: this.given, operands: this.parser.args.map(unmark) };
  }

  private rewrite(word: string): string {
    if (/^-[a-z]+=/.test(word)) {
      // In `-t=%T`, commander finds the flag -t and then the "option" -=.
      if (this.addHiddenFlag('-=')) this.declare('-= <value>', (value) => this.attach(value));
      return word + MARKS.withValue;
    }
    const [, name = '', value] = /^--([a-z-]+)(=.*)?$/s.exec(word) ?? [];
    const option = name ? findLong(optionsOf(this.command), name) : undefined;
    if (!option || (!value && name === option.long)) return word;
    const hiddenFlag = `--${name}${value ? MARKS.withValue : MARKS.bare}`;
    if (this.addHiddenFlag(hiddenFlag)) {
      if (value && !needsValue(option)) this.declareAttaching(option, hiddenFlag);
      else this.declareSpelling(option, hiddenFlag);
    }
    return hiddenFlag + (value ?? '');
  }

  /** Records a hidden flag, and returns whether it still has to be declared. */
  private addHiddenFlag(flag: string): boolean {
    return this.hiddenFlags.size < this.hiddenFlags.add(flag).size;
  }

  private declareSpelling(option: Option, flag: string): void {
    const flags = needsValue(option) ? `${flag} <value>` : flag;
    this.declare(flags, (value) => {
      if ('startsOutput' in option && !flag.includes(MARKS.withValue)) {
        rejectOptionAs(option, value);
      }
      this.given.push({ option, value, isShort: !flag.startsWith('--') });
    });
  }

  private declareAttaching(option: Option, flag: string): void {
    this.declare(`${flag} <value>`, (value) => {
      this.given.push({ option, value: '' });
      this.attach(value);
    });
  }

  private declare(flags: string, onGiven: (value: string) => void): void {
    const declared = new CommanderOption(flags).hideHelp(flags.includes('\0'));
    this.parser.addOption(declared);
    this.parser.on(`option:${declared.name()}`, (value?: string) => onGiven(unmark(value ?? '')));
  }

  /** Gives the value after `=` to the option before it. */
  private attach(value: string): void {
    const last = this.given.at(-1);
    const flag = last ? flagOf(last.option) : '-=';
    if (!last?.option.value?.isOptional) throw new UsageError(`${flag}: takes no value`);
    if (value === '') throw new UsageError(`${flag}: the value after = is empty`);
    last.value = value;
  }
}

/** In `--to --strip-ansi` the target was forgotten, so we must not create a file of that name. */
function rejectOptionAs(option: Option, value: string): void {
  const word = value.replace(/^(--[a-z-]+)=.*/s, '$1');
  if (value !== '--' && !ALL_OPTIONS.flatMap(spellingsOf).includes(word)) return;
  const flag = flagOf(option);
  throw new UsageError(
    `${flag}: needs a value before ${value}; if that is it, write ${flag}=${value}`,
  );
}

function findLong(options: readonly Option[], name: string): Option | undefined {
  const exact = options.find(({ long, alias }) => name === long || name === alias);
  // stdbuf's --output comes before tee's --output-error in the table, so `--out` means the former.
  return (
    exact ?? options.find(({ long, isAbbreviable }) => isAbbreviable && long?.startsWith(name))
  );
}

function createParser(): Command {
  const silence = (): void => undefined;
  return new Command('streamtool')
    .helpOption(false)
    .helpCommand(false)
    .exitOverride()
    .configureOutput({ writeErr: silence, outputError: silence });
}

/** Says what to type in place of an unknown word, given the most similar known one. */
type Advise = (word: string, near?: string) => string;

function parse(parser: Command, argv: string[], advise: Advise): void {
  try {
    parser.parse(argv, { from: 'user' });
  } catch (error) {
    throw error instanceof CommanderError ? reword(error, advise) : error;
  }
}

function reword({ code, message }: CommanderError, advise: Advise): UsageError {
  const subject = unmark(/'(.*)'/s.exec(message)?.[1] ?? '');
  if (code === 'commander.optionMissingArgument') {
    return new MissingValue(`${subject.replace(' <value>', '')}: needs a value`);
  }
  const near = /\(Did you mean (.*)\)$/.exec(message)?.[1];
  const noun = code === 'commander.unknownCommand' ? 'command' : 'option';
  return new UsageError(`${subject}: unknown ${noun}; ${advise(subject, near)}`);
}

/** Node replaces bytes that are not UTF-8, so we would open a different file from the one named. */
export function rejectMangledArguments(argv: readonly string[]): void {
  const suspect = argv.find((argument) => argument.includes('\ufffd'));
  if (suspect === undefined) return;
  const raw = attempt(() => readFileSync('/proc/self/cmdline'));
  if (raw && !isUtf8(raw)) throw new UsageError(`${suspect}: an argument must be valid UTF-8`);
}

/** Finds the options that name secrets or option files in a command line that could not be parsed. */
export function guessSecretOptions(argv: readonly string[]): GivenOption[] {
  const options = ALL_OPTIONS.filter((option) => option.secrets ?? 'readsOptions' in option);
  const words = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
  return words.flatMap((word, index) => {
    const [, flag, value = words[index + 1]] = /^([^=]*)(?:=(.*))?$/s.exec(word)!;
    const option = options.find((candidate) => flagOf(candidate) === flag);
    return option && value ? [{ option, value }] : [];
  });
}
