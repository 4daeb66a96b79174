// Tells an output which command wrote its text and how that command ended. The HTML page shows
// both, and a syslog header has the command's name and process ID.
import type { Moment } from '../system/clock';
import type { ExitStatus } from '../system/processes/process-rules';

/** A command as the user gave it. */
export interface GivenCommand {
  readonly command: string;
  readonly args: readonly string[];
  /** Whether `command` is a line for the system's shell. */
  readonly shell?: boolean | undefined;
  /** It is set when the command has started, which is before any of its output is read. */
  pid?: number | undefined;
}

export interface Outcome {
  readonly hasFailed: boolean;
  /** It is absent if the command never started, or did not end even after SIGKILL. */
  readonly status?: ExitStatus | undefined;
  /** Why it failed, if the status does not tell, such as "timed out after 10m". */
  readonly reason?: string | undefined;
  /** The signal that streamtool received and passed on, if the command ended on it. */
  readonly signal?: NodeJS.Signals | undefined;
  readonly milliseconds: number;
}

/** Whoever runs the command fills this in. It stays empty where there is none, as under `tee`. */
export interface RunRecord {
  command?: GivenCommand;
  start?: Moment;
  outcome?: Outcome;
  /**
   * A command can close its streams and go on running. So an output that needs `outcome` waits for
   * this before it ends. It never rejects.
   */
  settled?: Promise<unknown> | undefined;
}
