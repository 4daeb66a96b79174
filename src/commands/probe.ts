import { reasonOf } from '../system/errors';
import { closeQuietly, descriptorKind } from '../system/files/descriptors';
import { libc, nativeProblem } from '../system/libc';
import { processes } from '../system/processes/processes';
import { colorLevel } from '../system/terminals/color';
import { createTerminal, terminalSize } from '../system/terminals/terminals';
import { findStdbuf } from '../wrap/stdbuf';
import { LINE_BUFFERED } from '../wrap/wrapping';

/** Whether one method of unbuffering a command works on this system, and if not, why. */
interface Availability {
  readonly works: boolean;
  readonly reason?: string;
}

const NOT_HERE = 'not on this system';

export async function probeReport(asJson: boolean): Promise<string> {
  const descriptors = ['stdin', 'stdout', 'stderr'].map((name, fd) => {
    const kind = descriptorKind(fd);
    const width = terminalSize(fd)?.columns ?? null;
    return { fd, name, kind, colorLevel: colorLevel('auto', kind === 'terminal'), width };
  });
  const unbuffering = {
    stdbuf: availableUnless(processes.isUnix ? await stdbufProblem() : NOT_HERE),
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

/** On macOS there is none, since the C library does the work of stdbuf itself. */
async function stdbufProblem(): Promise<string | undefined> {
  return (await findStdbuf(LINE_BUFFERED)) ? undefined : 'no usable stdbuf on PATH';
}

function terminalProblem(): string | undefined {
  const c = libc();
  if (!c) return nativeProblem();
  try {
    Object.values(createTerminal(c)).forEach(closeQuietly);
    return undefined;
  } catch (error) {
    return reasonOf(error);
  }
}
