import { version } from '../../package.json';
import { cat } from '../commands/cat' with { load: 'late' };
import { probeReport } from '../commands/probe' with { load: 'late' };
import { run } from '../commands/run' with { load: 'late' };
import { tee } from '../commands/tee';
import { copiesNamedAsArchives, warnOfUncompressed } from '../pipeline/plan/likely-mistakes';
import { Reporter } from '../pipeline/reporter';
import { descriptorSink } from '../sinks/destinations/descriptor-sink';
import { errorCode, reasonOf, UsageError } from '../system/errors';
import { descriptorKind } from '../system/files/descriptors';
import type { ExitStatus } from '../system/processes/exit';
import { compilePlan, isShared, readProcessOptions } from './compile';
import { bashCompletion } from './completions/bash' with { load: 'late' };
import { fishCompletion } from './completions/fish' with { load: 'late' };
import { zshCompletion } from './completions/zsh' with { load: 'late' };
import { commandHelp, commandSummary, overviewHelp } from './help';
import { readArguments, rejectCommand } from './parsing/arguments';
import type { Arguments } from './parsing/arguments';
import { rejectMangledArguments } from './parsing/raw-arguments';
import { warnOfStrayValues } from './parsing/stray-values';
import { guessSecretOptions, maskSecretsInMessages } from './secrets/message-secrets';
import { findCommand, SHELLS } from './table/commands';
import type { CommandEntry } from './table/commands';
import type { CommandName } from './table/option';
import { readTimeOptions } from './time-options' with { load: 'late' };

/** Carries out a command line. The message of any error that it throws is meant for the user. */
export async function dispatch(argv: readonly string[]): Promise<ExitStatus> {
  const request = readRequest(argv);
  if (typeof request === 'string') return print(request);
  maskSecretsInMessages(request.parsed.given);
  return ACTIONS[request.command](request.parsed);
}

/** The command to carry out, or the text to print in its place. */
type Request = { command: CommandName; parsed: Arguments } | string;

function readRequest(argv: readonly string[]): Request {
  try {
    return parseRequest(argv);
  } catch (error) {
    maskSecretsInMessages(guessSecretOptions(argv));
    throw error;
  }
}

function parseRequest(argv: readonly string[]): Request {
  rejectMangledArguments(argv);
  const [word, ...rest] = argv;
  if (word === undefined) throw new UsageError('a command is needed, such as tee; try --help');
  if (word === '--version') return VERSION_LINE;
  if (['--help', '-h', 'help'].includes(word)) {
    const topic = findCommand(rest[0] ?? '');
    return topic ? helpOf(topic, word === '-h') : overviewHelp();
  }
  const command = findCommand(word) ?? rejectCommand(word);
  const parsed = readArguments(command.name, rest);
  for (const { option, isShort } of parsed.given) {
    if ('prints' in option) {
      return option.prints === 'help' ? helpOf(command, isShort) : VERSION_LINE;
    }
  }
  return { command: command.name, parsed };
}

const VERSION_LINE = `streamtool ${version}\n`;

function helpOf(command: CommandEntry, isShort = false): string {
  return isShort ? commandSummary(command) : commandHelp(command);
}

// Each command but tee is imported on demand, so that it adds nothing to the others' start.
const ACTIONS: Record<CommandName, (parsed: Arguments) => Promise<ExitStatus>> = {
  async tee({ given, operands }) {
    const { ignoreInterrupts = false } = readProcessOptions(given);
    const plan = compilePlan(given, operands, ['stdin']);
    await warnIfInteractive((notices) => warnOfStrayValues(given, operands, 'a file', notices));
    return tee(plan, ignoreInterrupts);
  },

  async cat({ given, operands }) {
    const settings = readProcessOptions(given);
    const plan = compilePlan(given, [], ['stdin']);
    await warnIfInteractive((notices) => warnOfStrayValues(given, operands, 'a file', notices));
    const times = settings.readsTimes ? readTimeOptions(given) : undefined;
    const paths = operands.length > 0 ? operands : ['-'];
    const separatesFiles = ['with-filename', 'multiline'].some((long) => isShared(long, given));
    return cat(plan, { ...settings, ...times, paths, separatesFiles });
  },

  async run({ given, operands: [command, ...args] }) {
    const settings = readProcessOptions(given);
    const plan = compilePlan(given, [], settings.merge ? ['stdout'] : ['stdout', 'stderr']);
    if (command === undefined) throw new UsageError('run: a command to run is needed');
    await warnIfInteractive((notices) => {
      warnOfStrayValues(given, [command], 'the command', notices);
      return warnOfUncompressed(copiesNamedAsArchives(plan), notices);
    });
    return run(plan, { ...settings, command, args });
  },

  async probe({ given, operands: [extra] }) {
    if (extra !== undefined) throw new UsageError(`${extra}: probe takes no operand`);
    return print(await probeReport(readProcessOptions(given).json ?? false));
  },

  async completion({ operands }) {
    const scripts = {
      bash: async () => bashCompletion(),
      zsh: async () => zshCompletion(),
      fish: async () => fishCompletion(),
    };
    const shell = SHELLS.find((name) => name === operands.join(' '));
    if (!shell) throw new UsageError(`completion: name one shell: ${SHELLS.join(', ')}`);
    return print(await scripts[shell]());
  },
};

/** Prints warnings only if stderr is a terminal, since they would clutter a script's output. */
async function warnIfInteractive(warn: (notices: Reporter) => unknown): Promise<void> {
  if (descriptorKind(2) !== 'terminal') return;
  const reporter = new Reporter();
  await warn(reporter);
  await reporter.written;
}

async function print(text: string): Promise<ExitStatus> {
  try {
    await descriptorSink(1, { isOwned: false }).write(Buffer.from(text));
    return 0;
  } catch (error) {
    if (errorCode(error) === 'EPIPE') return 'SIGPIPE';
    throw new Error(`standard output: ${reasonOf(error)}`, { cause: error });
  }
}
