import type { CommandLine, ExitStatus, Environment } from '../../../system/processes/process-rules';

export interface StartRequest extends CommandLine {
  readonly kind: 'start';
  readonly env: Environment;
  readonly ignoresHangup: boolean;
  /** For each of the command's descriptors, the one of the monitor's that it gets. */
  readonly stdio: readonly (number | 'ignore')[];
  /** The device that becomes the session's controlling terminal. */
  readonly terminalPath: string;
  /** Whether the command is to lead its process group, as it would if it ran without us. */
  readonly leadsGroup: boolean;
  readonly isForeground: boolean;
}

export type MonitorRequest =
  | StartRequest
  | { readonly kind: 'move'; readonly isForeground: boolean }
  | { readonly kind: 'continue' };

export type MonitorEvent =
  | { readonly kind: 'started'; readonly pid: number; readonly group: number }
  | { readonly kind: 'failed'; readonly code: string }
  | { readonly kind: 'stopped'; readonly signal: NodeJS.Signals }
  | { readonly kind: 'ended'; readonly status: ExitStatus };
