// `streamtool probe`: what this system offers for unbuffering, or what one command needs.
import { errorOf, reasonOf } from '../system/errors';
import { closeQuietly, descriptorKind } from '../system/files/descriptors';
import { libc, nativeProblem } from '../system/libc';
import type { CommandLine } from '../system/processes/process-rules';
import { processes } from '../system/processes/processes';
import { colorLevel } from '../system/terminals/color';
import { createTerminal, terminalSize } from '../system/terminals/terminals';
import { diagnose } from '../wrap/diagnosis';
import type { Diagnosis } from '../wrap/diagnosis';
import { findStdbuf } from '../wrap/stdbuf';
import { LINE_BUFFERED } from '../wrap/wrapping';

/** Whether one method of unbuffering a command works on this system, and if not, why. */
interface Availability {
  readonly works: boolean;
  readonly reason?: string;
}

const NOT_HERE = 'not on this system';

/** Returns undefined if the command is not found. */
export async function probeCommand(
  line: CommandLine,
  asJson: boolean,
): Promise<string | undefined> {
  const diagnosis = await diagnose(line);
  if (!diagnosis) return undefined;
  const { path, kind, remedy: unbufferedBy } = diagnosis;
  const advice = adviceOf(diagnosis, line);
  if (asJson) return `${JSON.stringify({ path, kind, unbufferedBy, advice })}\n`;
  return `${line.command}: ${kind}\n${advice}\n`;
}

function adviceOf({ remedy, note, fix }: Diagnosis, { command, args }: CommandLine): string {
  const words = [command, ...args].map((word) => processes.quoteWord(word)).join(' ');
  const [plain, withPty] = [`streamtool run -- ${words}`, `streamtool run --pty -- ${words}`];
  const buffered = `Under 'streamtool run' its lines stay buffered, because ${note}.`;
  switch (remedy) {
    case 'run':
      return `Under 'streamtool run' its lines arrive at once.${note ? ` ${note}` : ''}\nUse: ${plain}`;
    case 'pty':
      return `${buffered}\nUse: ${withPty}`;
    case 'itself':
      return `${buffered}\nA terminal does not help, so ${fix}.`;
    case 'unknown':
      return `Whether its lines arrive at once cannot be told from outside: ${note}.\nTry: ${plain}\nIf they come late: ${withPty}`;
  }
}

export async function probeSystem(asJson: boolean): Promise<string> {
  const descriptors = ['stdin', 'stdout', 'stderr'].map((name, fd) => {
    const kind = descriptorKind(fd);
    const width = terminalSize(fd)?.columns ?? null;
    return { fd, name, kind, colorLevel: colorLevel('auto', kind === 'terminal'), width };
  });
  // On macOS it is always found, since the C library does the work of stdbuf itself.
  const hasStdbuf = processes.isUnix && (await findStdbuf(LINE_BUFFERED));
  const noStdbuf = processes.isUnix ? 'no usable stdbuf on PATH' : NOT_HERE;
  const unbuffering = {
    stdbuf: availableUnless(hasStdbuf ? undefined : noStdbuf),
    pty: availableUnless(processes.isUnix ? terminalProblem() : NOT_HERE),
    python: runtimeAvailability('python3', 'python'),
    perl: runtimeAvailability('perl'),
    ruby: runtimeAvailability('ruby'),
  };
  if (asJson) return `${JSON.stringify({ descriptors, unbuffering })}\n`;
  const rows = [
    ['fd', 'name', 'kind', 'colour', 'width'],
    ...descriptors.map((row) => Object.values(row).map((cell) => String(cell ?? '-'))),
    [],
    ['way', 'unbuffers here'],
    ...Object.entries(unbuffering).map(([name, { reason }]) => [
      name,
      reason ? `no: ${reason}` : 'yes',
    ]),
  ];
  const formatRow = (row: string[]): string => row.map((cell) => cell.padEnd(10)).join('');
  return rows.map((row) => `${formatRow(row).trimEnd()}\n`).join('');
}

function availableUnless(reason: string | undefined): Availability {
  return reason === undefined ? { works: true } : { works: false, reason };
}

function runtimeAvailability(...programs: string[]): Availability {
  const isThere = programs.some((name) => processes.findCommandFile(name, { env: process.env }));
  return availableUnless(isThere ? undefined : 'not installed');
}

function terminalProblem(): string | undefined {
  const c = libc();
  if (!c) return nativeProblem();
  const error = errorOf(() => Object.values(createTerminal(c)).forEach(closeQuietly));
  return error && reasonOf(error);
}
