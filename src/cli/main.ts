// The command line's entry: it reads the arguments, carries out the command, and ends the process.
// Each command but tee is imported late, so that it adds nothing to the others' start.
import { existsSync } from 'node:fs';
import { version } from '../../package.json';
import { cat } from '../commands/cat' with { load: 'late' };
import { probeCommand, probeSystem } from '../commands/probe' with { load: 'late' };
import { run } from '../commands/run' with { load: 'late' };
import { tee } from '../commands/tee';
import { copiesNamedAsArchives, warnOfUncompressed } from '../pipeline/plan/likely-mistakes';
import type { Plan } from '../pipeline/plan/spec';
import { Reporter } from '../pipeline/reporter';
import { descriptorSink } from '../sinks/destinations/descriptor-sink';
import { errorCode, reasonOf, systemError, UsageError } from '../system/errors';
import { descriptorKind } from '../system/files/descriptors';
import { endProcess, RUN_STATUS } from '../system/processes/exit';
import type { ExitStatus } from '../system/processes/exit';
import { allowYoungHeapLimit } from '../system/v8-flags';
import { bufferingWarning } from '../wrap/diagnosis' with { load: 'late' };
import { explainStartFailure } from '../wrap/start-failure' with { load: 'late' };
import { withUnbufferedPipes } from '../wrap/wrapping' with { load: 'late' };
import type { Buffering } from '../wrap/wrapping';
import { blame, compilePlan, isShared, readProcessOptions, withPlace } from './compile';
import { completionScript } from './completions' with { load: 'late' };
import { commandHelp, commandSummary, overviewHelp } from './help' with { load: 'late' };
import {
  guessSecretOptions,
  readArguments,
  rejectCommand,
  rejectMangledArguments,
} from './parsing/arguments';
import type { Arguments } from './parsing/arguments';
import { expandOptionFiles, guessWordsInFiles } from './parsing/option-files' with { load: 'late' };
import { warnOfStrayValues } from './parsing/stray-values' with { load: 'late' };
import { maskSecretsInMessages } from './secrets';
import { findCommand } from './table/commands';
import type { CommandEntry } from './table/commands';
import type { ProcessDraft } from './table/drafts';
import type { CommandName } from './table/option';
import { readTimeOptions } from './time-options' with { load: 'late' };

function main(argv: readonly string[]): void {
  // Users never see a stack trace, and collecting one would slow each read of an empty pipe.
  Error.stackTraceLimit = 0;
  allowYoungHeapLimit();
  const exitWithError = (error: unknown): void => {
    const reporter = new Reporter();
    reporter.say(reasonOf(error));
    const status = findCommand(argv[0] ?? '')?.name === 'run' ? RUN_STATUS.ownFailure : 1;
    void reporter.written.then(() => endProcess(status));
  };
  process.on('uncaughtException', exitWithError);
  // If the event loop runs empty, Node exits with 0, as if everything had been written.
  process.once('beforeExit', () => exitWithError(new Error('stopped before its work was done')));
  dispatch(argv).then(endProcess, exitWithError);
}

/** The message of any error that this throws is meant for the user. */
async function dispatch(argv: readonly string[]): Promise<ExitStatus> {
  const request = readRequest(argv);
  if (typeof request === 'string') return print(request);
  const { given } = request.parsed;
  maskSecretsInMessages(given);
  try {
    for (const one of given) {
      if (one.option.prepare) {
        await one.option.prepare(one.value).catch((error) => blame(one, error));
      }
    }
    return await ACTIONS[request.command](request.parsed, argv[0]!);
  } catch (error) {
    throw withPlace(error, given);
  }
}

/** The command to carry out, or the text to print in its place. */
type Request = { command: CommandName; parsed: Arguments } | string;

function readRequest(argv: readonly string[]): Request {
  try {
    return parseRequest(argv);
  } catch (error) {
    const typed = guessSecretOptions(argv);
    maskSecretsInMessages([...typed, ...guessWordsInFiles(typed).flatMap(guessSecretOptions)]);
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
  const command = findCommand(word) ?? rejectCommand(word, rest);
  const { given: typed, operands } = readArguments(command.name, rest);
  const hasFiles = typed.some(({ option }) => 'readsOptions' in option);
  const parsed = { given: hasFiles ? expandOptionFiles(command.name, typed) : typed, operands };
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

/** `name` is the command as it was typed, which may be its alias. */
const ACTIONS: Record<CommandName, (parsed: Arguments, name: string) => Promise<ExitStatus>> = {
  async tee({ given, operands }) {
    const settings = readProcessOptions(given);
    const plan = compilePlan(given, operands, ['stdin']);
    await warnIfInteractive((notices) => warnOfStrayValues(given, operands, 'a file', notices));
    return tee(await preparePipes(plan, settings), settings.ignoreInterrupts ?? false);
  },

  async cat({ given, operands }) {
    const settings = readProcessOptions(given);
    const plan = compilePlan(given, [], ['stdin']);
    await warnIfInteractive((notices) => warnOfStrayValues(given, operands, 'a file', notices));
    const times = settings.readsTimes ? readTimeOptions(given) : undefined;
    const paths = operands.length > 0 ? operands : ['-'];
    const separatesFiles = ['with-filename', 'multiline'].some((long) => isShared(long, given));
    return cat(await preparePipes(plan, settings), {
      ...settings,
      ...times,
      paths,
      separatesFiles,
    });
  },

  async run({ given, operands: [command, ...args] }, name) {
    const settings = readProcessOptions(given);
    const plan = compilePlan(given, [], settings.merge ? ['stdout'] : ['stdout', 'stderr']);
    if (command === undefined) throw new UsageError('run: a command to run is needed');
    // GNU stdbuf leaves a stream alone unless it is named.
    const buffering: Buffering =
      name === 'stdbuf' ? settings.buffering : { output: 'L', ...settings.buffering };
    await warnIfInteractive(async (notices) => {
      warnOfStrayValues(given, [command], 'the command', notices);
      await warnOfUncompressed(copiesNamedAsArchives(plan), notices);
      if (name === 'stdbuf' || settings.keepBuffering || settings.shell) return;
      const warning = await bufferingWarning({ command, args }, settings.pty !== undefined);
      if (warning) notices.warn(command, warning);
    });
    return run(await preparePipes(plan, settings), { ...settings, buffering, command, args });
  },

  async probe({ given, operands: [command, ...args] }) {
    const { json = false } = readProcessOptions(given);
    if (command === undefined) return print(await probeSystem(json));
    const report = await probeCommand({ command, args }, json);
    if (report) return print(report);
    const reporter = new Reporter();
    const error = systemError(existsSync(command) && /[/\\]/.test(command) ? 'EACCES' : 'ENOENT');
    const reason = explainStartFailure({ command, args }, error);
    // Some of that advice is for `run`, which alone has a shell.
    reporter.say(
      command,
      reason.replace(/; .*--shell.*/, '; name one program, with no shell syntax'),
    );
    await reporter.written;
    return RUN_STATUS.notFound;
  },

  completion: async ({ operands }) => print(completionScript(operands.join(' '))),
};

async function preparePipes(plan: Plan, { keepBuffering }: ProcessDraft): Promise<Plan> {
  const hasPipes = plan.outputs.some(({ target }) => target.kind === 'command');
  return hasPipes && !keepBuffering ? withUnbufferedPipes(plan) : plan;
}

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

main(process.argv.slice(2));
