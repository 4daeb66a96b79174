// The status and the message for a command that could not be started.
import { statSync } from 'node:fs';
import { sep } from 'node:path';
import { attempt, errorCode, reasonOf } from '../system/errors';
import { RUN_STATUS } from '../system/processes/exit';
import type { CommandLine } from '../system/processes/process-rules';
import { processes } from '../system/processes/processes';
import { interpreterName, interpreterOf, scriptHead } from '../system/processes/programs';

export function startFailureStatus(error: unknown): number {
  const code = errorCode(error) ?? '';
  if (['EAGAIN', 'EMFILE', 'ENFILE', 'ENOMEM'].includes(code)) return RUN_STATUS.ownFailure;
  return code === 'ENOENT' ? RUN_STATUS.notFound : RUN_STATUS.notRunnable;
}

/** Says why a command did not start, and what to type instead if that can be guessed. */
export function explainStartFailure(line: CommandLine, error: unknown): string {
  const code = errorCode(error);
  const advice =
    code === 'ENOENT' ? whyNotFound(line) : code === 'EACCES' ? whyDenied(line) : undefined;
  return reasonOf(error) + (advice ? `; ${advice}` : '');
}

function whyNotFound({ command, args }: CommandLine): string | undefined {
  const file = processes.findCommandFile(command, { env: process.env });
  if (file !== undefined) return missingInterpreter(file);
  const inShell = (script: string): string => `use --shell ${processes.quoteWord(script)}`;
  // The arguments are not repeated, since they may hold a secret.
  if (/^\w+=/.test(command)) return `to set a variable, ${inShell(processes.settingExample)}`;
  if (processes.isShellWord(command)) {
    return `it is part of the shell, so ${inShell(`${command} ...`)}`;
  }
  if (/[\s|&;<>()$`*]/.test(command)) return 'for a line of shell, put --shell before it';
  if (args[0] === '--' || (args[0]?.startsWith('-') && args.includes('--') && /\./.test(command))) {
    return `to write to that file, use --to ${processes.quoteWord(command)}`;
  }
  return isFile(command) ? `for the file in this folder, write .${sep}${command}` : undefined;
}

function missingInterpreter(file: string): string {
  const script = scriptHead(file);
  if (script === undefined) return 'the file is there, but the loader that it needs is not';
  if (!processes.isUnix) return `its interpreter, ${interpreterName(script)}, is missing`;
  if (/^.*\r(\n|$)/.test(script)) return 'its #! line ends in CRLF, so save it with LF line ends';
  return `its interpreter, ${interpreterOf(script).path}, is missing`;
}

function whyDenied({ command }: CommandLine): string | undefined {
  const lacksMode = isFile(command) && (statSync(command).mode & 0o111) === 0;
  return lacksMode && scriptHead(command)
    ? `try chmod +x ${processes.quoteWord(command)}`
    : undefined;
}

function isFile(path: string): boolean {
  return attempt(() => statSync(path).isFile()) ?? false;
}
