// This system's `ProcessRules`, and what is built on them in the same way for every system.
import { systemError } from '../errors';
import { openFlags } from '../files/descriptors';
import { stdioVariables } from './darwin';
import type { Launch, ProcessRules, RunningCommand } from './process-rules';
import { UNIX } from './unix/unix';
import { WINDOWS } from './windows/windows' with { load: 'late' };

/** The rules of Windows are loaded only there. */
export const processes: ProcessRules =
  process.platform === 'win32'
    ? WINDOWS
    : process.platform === 'darwin'
      ? { ...UNIX, stdioVariables }
      : UNIX;

/** Every failure to start shows as a rejection of `ended`. */
export function startCommand(launch: Launch): RunningCommand {
  try {
    if (launch.command === '') throw systemError('ENOENT');
    return processes.start(launch);
  } catch (error) {
    return { pid: undefined, ended: Promise.reject(error as Error), kill: () => undefined };
  }
}

let inherited: number[] | undefined;

/** Lists the descriptors above 2 that the parent left open. Call this before opening anything. */
export function inheritedDescriptors(): number[] {
  return (inherited ??= processes.findInherited());
}

const LINUX_O_CLOEXEC = 0o2000000;

/**
 * Whether a child might lose this descriptor unless it is passed on explicitly. Node marks only the
 * low numbers as close-on-exec. Passing on a high one would take a `stdio` slot for each below it.
 */
export function mayCloseOnExec(fd: number): boolean {
  const flags = processes.isUnix ? openFlags(fd) : undefined;
  return flags === undefined || (flags & LINUX_O_CLOEXEC) !== 0;
}
