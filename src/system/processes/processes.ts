import { systemError } from '../errors';
import { DARWIN } from './darwin/darwin';
import type { Launch, ProcessRules, RunningCommand } from './process-rules';
import { UNIX } from './unix/unix';
import { WINDOWS } from './windows/windows' with { load: 'late' };

/** This system's rules. Those of Windows are loaded only there. */
export const processes: ProcessRules =
  process.platform === 'win32' ? WINDOWS : process.platform === 'darwin' ? DARWIN : UNIX;

/** Every failure to start shows as a rejection of `ended`. */
export function startCommand(launch: Launch): RunningCommand {
  try {
    if (launch.command === '') throw systemError('ENOENT');
    return processes.start(launch);
  } catch (error) {
    return { pid: undefined, ended: Promise.reject(error as Error), kill: () => undefined };
  }
}
