// Makes streamtool and its command stop and continue as one job.
//
// The shell waits for us, not for the command. So Ctrl-Z does not stop us directly: we stop when
// the command does, whatever the reason. That also lets a full-screen program put the screen back
// first, since those bytes have to pass through us.
//
// For example, Ctrl-Z in `run -- vim` sends SIGTSTP to both. We catch ours, and vim restores the
// screen and stops. We pass on its last output, and then stop ourselves, so the shell shows its
// prompt. `fg` continues both.
//
// A SIGCONT can come at any of those steps, since a script that started us stops at once and its
// shell then accepts `fg`. It cancels the steps that remain, and the command is continued.
import type { Source } from '../sources/source';
import { monotonicMilliseconds } from '../system/clock';
import { libc } from '../system/libc';
import type { RunningCommand, SignalRelay } from '../system/processes/process-rules';
import { descendants, isActive } from '../system/processes/unix/process-table';
import { PendingStop, signalNumber } from '../system/processes/unix/signals';
import { hasControllingTerminal, leadsProcessGroup } from '../system/terminals/terminals';
import { delay, deliverPendingEvents } from '../system/waiting';
import { ChannelSource } from './channel-source';
import type { TerminalLink } from './terminal/link';

/** The longest wait for each step of a stop, such as the writing of the job's last output. */
const STOP_TIMEOUT_MS = 500;
const CHECK_INTERVAL_MS = 10;
/**
 * If two of Node's threads take one signal each, it can report them in the wrong order. So a SIGTSTP
 * this soon after a SIGCONT that had no SIGTSTP before it is taken to have been sent first.
 */
const MAX_REORDER_MS = 25;

export class JobControl {
  private command: RunningCommand | undefined;
  private readonly listeners = new Map<NodeJS.Signals, () => void>();
  private isStopping = false;
  /** Whether a SIGCONT has come since the latest stop began. */
  private wasContinued = false;
  /** When the last SIGCONT came that had no SIGTSTP before it. */
  private unpairedContinueTime = -Infinity;
  /** Set if the command was continued along with us, and stopped again before we had caught up. */
  private nextStop: NodeJS.Signals | undefined;
  /** Set from a SIGTSTP to us until the command has had time to act on it. */
  private stopRequest: { readonly relayed: Promise<void> } | undefined;

  constructor(
    private readonly sources: readonly Source[],
    private readonly relay: SignalRelay,
    private readonly terminal: TerminalLink | undefined,
  ) {}

  /** Follows the command until it ends. Without the native part, stops keep their default effect. */
  follow(command: RunningCommand): void {
    if (!command.resume) return;
    this.command = command;
    this.listeners.set('SIGTSTP', this.onStopRequest).set('SIGCONT', this.onContinue);
    // A background read sends SIGTTIN to our whole group. We ignore it so that the command's prompt
    // can be passed on, except with a terminal link, where our own reads would then retry for ever.
    if (!this.terminal) this.listeners.set('SIGTTIN', () => undefined);
    for (const [signal, listener] of this.listeners) process.on(signal, listener);
    const stopFollowing = (): void => {
      this.command = undefined;
      for (const [signal, listener] of this.listeners) process.off(signal, listener);
    };
    command.ended.then(stopFollowing, stopFollowing);
  }

  /** The `onStop` of the command's launch. */
  readonly onCommandStop = (signal: NodeJS.Signals): void => {
    if (this.isStopping) return void (this.nextStop = signal);
    const neededTerminal = signal === 'SIGTTIN' || signal === 'SIGTTOU';
    if (neededTerminal && this.terminal?.noticeForeground?.()) return this.command?.resume?.();
    // SIGSTOP often comes from a debugger or an operator, who will continue only the command.
    const isShellsJob =
      this.terminal?.relaysKeys || (leadsProcessGroup() && hasControllingTerminal());
    if (signal !== 'SIGSTOP' || isShellsJob) void this.stopWithCommand(signal);
  };

  private readonly onStopRequest = (): void => {
    const request = { relayed: this.relay.pass('SIGTSTP', this.command!) };
    // A SIGTSTP that was reported after its SIGCONT must not stop the command. It is still given to
    // the relay first, so that the relay does not mistake its helper's copy for a later SIGTSTP.
    if (monotonicMilliseconds() - this.unpairedContinueTime < MAX_REORDER_MS) {
      this.relay.cancel('SIGTSTP');
    }
    this.stopRequest = request;
    this.wasContinued = false;
    // If a script started us, it has stopped already, and the shell is taking the terminal back.
    this.terminal?.pause();
    void delay(STOP_TIMEOUT_MS).then(() => {
      if (this.stopRequest !== request || this.isStopping) return;
      this.stopRequest = undefined;
      if (this.command) this.terminal?.resume();
    });
  };

  private readonly onContinue = (): void => {
    if (!this.stopRequest || this.wasContinued) this.unpairedContinueTime = monotonicMilliseconds();
    this.wasContinued = true;
    this.relay.cancel('SIGTSTP');
    if (!this.isStopping) this.terminal?.resume();
  };

  private async stopWithCommand(cause: NodeJS.Signals): Promise<void> {
    this.isStopping = true;
    // If a SIGTSTP to us caused this stop, a SIGCONT since that signal has already cancelled it. Any
    // other stop begins now, so an earlier SIGCONT is forgotten.
    if (!this.stopRequest || cause !== 'SIGTSTP') this.wasContinued = false;
    await this.waitUntilQuiet();
    await this.stopRequest?.relayed;
    const request = this.stopRequest;
    if (this.shouldStop) await this.stopOurselves(cause);
    // The system discards a stop in a process group that no shell could continue.
    const seemsDiscarded = (): boolean => this.shouldStop && this.stopRequest === request;
    // Node can report the SIGCONT that woke us late, so we wait for it. A command that SIGTSTP
    // stopped is continued in either case, so it needs no wait.
    if (cause !== 'SIGTSTP' && seemsDiscarded()) await pollUntil(() => !seemsDiscarded());
    const wasDiscarded = seemsDiscarded();
    if (this.stopRequest === request) this.stopRequest = undefined;
    this.isStopping = false;
    if (!this.command) return;
    if (wasDiscarded && /^SIGTT/.test(cause)) this.terminal?.loseKeyboard?.();
    this.terminal?.resume();
    const { nextStop } = this;
    this.nextStop = undefined;
    if (nextStop) this.onCommandStop(nextStop);
    else if (!wasDiscarded || cause !== 'SIGSTOP') this.command.resume?.();
  }

  private get shouldStop(): boolean {
    return this.command !== undefined && !this.wasContinued;
  }

  /** Resolves once we have been continued, or at once if the stop was discarded. */
  private async stopOurselves(cause: NodeJS.Signals): Promise<void> {
    this.terminal?.pause();
    const signal = cause === 'SIGSTOP' ? 'SIGTSTP' : cause;
    const stop = new PendingStop(signalNumber(signal));
    await deliverPendingEvents();
    // A command that is running again shows that a SIGCONT came last, whatever order Node reported.
    if (this.command?.isStopped?.() === false) this.wasContinued = true;
    const listener = this.command && this.listeners.get(signal);
    if (listener) process.off(signal, listener);
    if (this.shouldStop) {
      this.nextStop = undefined;
      // A script that started us has to stop too, or its shell would not notice.
      if (!this.stopRequest && hasControllingTerminal()) process.kill(0, signal);
    } else stop.discard();
    stop.unblock();
    if (listener) process.on(signal, listener);
    // If we did stop, the SIGCONT that woke us is pending, and the caller needs to know of it.
    await deliverPendingEvents();
  }

  private async waitUntilQuiet(): Promise<void> {
    const channels = this.sources.filter((source) => source instanceof ChannelSource);
    if (channels.length === 0) return;
    await pollUntil(
      () => this.hasWholeJobStopped() && channels.every(({ isDrained }) => isDrained),
    );
  }

  /** Checks descendants too, since a script stops before its editor has restored the screen. */
  private hasWholeJobStopped(): boolean {
    const pid = this.command?.pid;
    if (pid === undefined) return true;
    const job = libc()?.getpgid(pid);
    return descendants(pid)?.every((entry) => entry.group !== job || !isActive(entry)) ?? false;
  }
}

/** Checks after each interval, and gives up after `STOP_TIMEOUT_MS`. */
async function pollUntil(isDone: () => boolean): Promise<void> {
  const deadline = monotonicMilliseconds() + STOP_TIMEOUT_MS;
  do await delay(CHECK_INTERVAL_MS);
  while (!isDone() && monotonicMilliseconds() < deadline);
}
