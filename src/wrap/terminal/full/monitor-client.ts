// streamtool's side of the monitor (see monitor.ts), and the messages that pass between the two.
import { fork } from 'node:child_process' with { load: 'late' };
import type { ChildProcess } from 'node:child_process';
import { createRequire } from 'node:module' with { load: 'late' };
import { join } from 'node:path';
import { monotonicMilliseconds } from '../../../system/clock';
import { libc } from '../../../system/libc';
import type { ExitStatus, Launch, RunningCommand } from '../../../system/processes/process-rules';
import { exitStatusOf, spawnError } from '../../../system/processes/programs';
import { sendSignal } from '../../../system/processes/unix/signals';
import { leadsProcessGroup } from '../../../system/terminals/terminals';

interface SessionSetup {
  /** The device that becomes the session's controlling terminal. */
  readonly terminalPath: string;
  readonly isForeground: boolean;
}

/** The first message to the monitor. */
export interface StartRequest extends Launch, SessionSetup {
  /** For each of the command's descriptors, the one of the monitor's that it gets. */
  readonly stdio: readonly (number | 'ignore')[];
  /** Whether the command is to lead its process group, as it would if it ran without us. */
  readonly leadsGroup: boolean;
}

export type JobRequest =
  { readonly kind: 'move'; readonly isForeground: boolean } | { readonly kind: 'continue' };

export type MonitorEvent =
  | { readonly kind: 'started'; readonly pid: number; readonly group: number }
  | { readonly kind: 'failed'; readonly code: string }
  | { readonly kind: 'stopped'; readonly signal: NodeJS.Signals }
  | { readonly kind: 'ended'; readonly status: ExitStatus };

/** A signal to our group within this time of one from the new terminal is taken to be the same. */
const SAME_SIGNAL_MS = 1000;

/** A command that runs in a session of its own, as a child of the monitor. */
export class MonitoredCommand implements RunningCommand {
  pid: number | undefined;
  /** The process group in which the command starts. Signals to our group are forwarded to it. */
  group: number | undefined;
  /** Resolves when the command has started, or has failed to. */
  readonly started: Promise<unknown>;
  readonly ended: Promise<ExitStatus>;
  private isRunning = false;
  /** When the command's terminal last sent it each signal. */
  private readonly signalled = new Map<NodeJS.Signals, number>();
  private readonly monitor: ChildProcess;
  private readonly monitorEnded: Promise<unknown>;

  /** `inherited` are the descriptors above 2 that the command inherits. */
  constructor(launch: Launch, inherited: readonly number[], session: SessionSetup) {
    const { monitorStdio, commandStdio, channelFd } = layOutDescriptors(launch.stdio, inherited);
    const script = join(__dirname, 'monitor.js');
    this.monitor = fork(script, [`${channelFd}`], {
      cwd: launch.cwd,
      detached: true,
      // NODE_OPTIONS is for the command. Yarn puts its loader there, without which koffi is not found.
      env: { ...process.env, NODE_OPTIONS: undefined },
      execArgv: process.versions.pnp ? ['--require', createRequire(script).resolve('pnpapi')] : [],
      stdio: monitorStdio,
    });
    this.monitorEnded = exitStatusOf(this.monitor).catch(() => undefined);
    this.ended = new Promise<ExitStatus>((resolve, reject) => {
      this.monitor.on('error', reject).on('disconnect', () => {
        if (this.pid === undefined) return reject(new Error('its terminal session did not start'));
        // Somebody has killed the monitor, so nobody could tell us how the command ends.
        this.kill('SIGKILL');
        resolve('SIGKILL');
      });
      this.monitor.on('message', (event: MonitorEvent) => {
        if (event.kind === 'failed') return reject(spawnError(event.code, launch));
        if (event.kind === 'stopped') return launch.onStop?.(event.signal);
        this.isRunning = event.kind === 'started';
        if (event.kind === 'started') ({ pid: this.pid, group: this.group } = event);
        else resolve(event.status);
      });
    });
    const firstEvent = new Promise((resolve) => this.monitor.once('message', resolve));
    this.started = Promise.race([firstEvent, this.ended.catch(() => undefined)]);
    const { command, args, env, ignoresHangup } = launch;
    const leadsGroup = leadsProcessGroup();
    this.send({ command, args, env, ignoresHangup, stdio: commandStdio, leadsGroup, ...session });
  }

  /** The process ID of the monitor. */
  get leader(): number | undefined {
    return this.monitor.pid;
  }

  kill(signal: NodeJS.Signals): void {
    if (this.isRunning) sendSignal(this.pid!, signal);
  }

  /** Records that the command's terminal has sent this signal, so `killGroup` does not repeat it. */
  noteSignal(signal: NodeJS.Signals): void {
    this.signalled.set(signal, monotonicMilliseconds());
  }

  killGroup(signal: NodeJS.Signals): void {
    const age = monotonicMilliseconds() - (this.signalled.get(signal) ?? -Infinity);
    this.signalled.delete(signal);
    if (!this.isRunning || age <= SAME_SIGNAL_MS) return;
    sendSignal(-this.group!, signal);
    if (libc()?.getpgid(this.pid!) !== this.group) this.kill(signal);
  }

  resume(): void {
    this.send({ kind: 'continue' });
  }

  /** Puts the command in the foreground or the background of its own terminal. */
  move(isForeground: boolean): void {
    this.send({ kind: 'move', isForeground });
  }

  /** Call it once the output has ended, since macOS closes a terminal when its session ends. */
  async endSession(): Promise<void> {
    if (this.monitor.pid !== undefined) this.monitor.kill('SIGKILL');
    await this.monitorEnded;
  }

  private send(request: StartRequest | JobRequest): void {
    // The callback takes the error if the monitor has gone, which `disconnect` handles.
    if (this.monitor.connected) this.monitor.send(request, () => undefined);
  }
}

/**
 * Node resets the modes of a terminal on its descriptors 0 to 2, so the monitor gets the command's
 * at other numbers. Inherited descriptors keep their own numbers.
 */
function layOutDescriptors(
  stdio: Launch['stdio'],
  inherited: readonly number[],
): {
  monitorStdio: (number | 'ignore' | 'ipc')[];
  commandStdio: (number | 'ignore')[];
  channelFd: number;
} {
  const slots = new Map<number, number | 'ipc'>(inherited.map((fd) => [fd, fd]));
  const place = (content: number | 'ipc'): number => {
    let fd = 3;
    while (slots.has(fd)) fd++;
    slots.set(fd, content);
    return fd;
  };
  const channelFd = place('ipc');
  const commandStdio = Array.from({ length: Math.max(2, ...inherited) + 1 }, (_, fd) => {
    const standard = fd <= 2 ? stdio[fd] : undefined;
    return typeof standard === 'number' ? place(standard) : inherited.includes(fd) ? fd : 'ignore';
  });
  const length = Math.max(...slots.keys()) + 1;
  const monitorStdio = Array.from({ length }, (_, fd) => slots.get(fd) ?? 'ignore');
  return { monitorStdio, commandStdio, channelFd };
}
