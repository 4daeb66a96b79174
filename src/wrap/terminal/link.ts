import type { ExitStatus, Launch, RunningCommand } from '../../system/processes/process-rules';

/** Connects a command's pseudo-terminals to the real terminal, in the way of one `--pty` mode. */
export interface TerminalLink {
  /** Starts the command, if the mode has its own way to do that. */
  readonly start?: (launch: Launch) => Promise<RunningCommand>;
  /** Whether keys reach the command only through us. If so, we must stop whenever it stops. */
  readonly relaysKeys?: boolean;
  /** Leaves the real terminal as it was found, since the job is about to stop. */
  pause(): void;
  /** Called when the job continues, in the foreground or in the background. */
  resume(): void;
  /** Returns true if the job has been brought to the foreground with no signal to tell us so. */
  noticeForeground?(): boolean;
  /** Called when the real terminal can no longer be read. */
  loseKeyboard?(): void;
  /** Leaves the real terminal as it was found, however the run has ended. */
  close(status?: ExitStatus): void | Promise<void>;
}
