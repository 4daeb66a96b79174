// An idle shell that stays in our process group for as long as the command runs. It has two jobs.
//
// It tells where a signal was sent. One sent to the whole group, such as Ctrl-C, has reached the
// command already, and one sent to us alone has not. Node does not say which it was, so we ask
// the shell whether it got the signal too.
//
// It also kills the command if we are killed. We cannot act on SIGKILL, but the shell sees the end
// of its input.
import { writeSync } from 'node:fs';
import { Socket } from 'node:net' with { load: 'late' };
import type { Readable } from 'node:stream';
import { monotonicMilliseconds } from '../../clock';
import { attempt } from '../../errors';
import { closeQuietly } from '../../files/descriptors';
import { createPipe } from '../../files/pipes';
import { libc } from '../../libc';
import { deferred, delay, waitAtMost } from '../../waiting';
import type { ProcessTree, RunningCommand, SignalRelay } from '../process-rules';
import { SHELL } from '../programs';
import { RELAYED_SIGNALS, sendSignal, signalNumber } from './signals';
import { start } from './start';

/**
 * Signals this close together count as one, as when `timeout` signals a process and then its group.
 */
const SAME_SIGNAL_MS = 25;
const ANSWER_TIMEOUT_MS = 500;

/**
 * A trapped signal makes `read` fail just as the end of input does, so $caught tells the two apart.
 */
function relayScript(): string {
  const traps = [...RELAYED_SIGNALS, 'SIGTSTP' as const].map(
    (name) => `trap 'caught=1; echo ${name}' ${signalNumber(name)}`,
  );
  return `${traps.join('\n')}
trap '' PIPE TTIN TTOU
while :; do
  caught=
  if read -r request value; then
    case $request in ask) echo answer ;; guard) command=$value ;; esac
  elif [ -z "$caught" ]; then
    [ -z "$command" ] || kill -9 "$command"
    exit
  fi
done`;
}

interface IdleShell extends Pick<RunningCommand, 'ended' | 'kill'> {
  send(line: string): void;
  /** Most runs get no signal, so they never pay for loading Node's streams. */
  openOutput(): Readable | null | undefined;
}

export class ShellSignalRelay implements SignalRelay {
  private readonly shell = attempt(startIdleShell);
  private readonly shellEnded = this.shell?.ended.catch(() => undefined);
  private output: Readable | null | undefined;
  private readonly lastSeen = new Map<string, number>();
  private readonly pending = new Map<NodeJS.Signals, Promise<boolean>>();
  private readonly awaitingAnswer: (() => void)[] = [];

  killOnOurDeath({ pid, ended }: RunningCommand): void {
    if (pid === undefined) return;
    this.shell?.send(`guard ${pid}`);
    // Once the command has ended, its process ID may be given to another process.
    const forget = (): void => this.shell?.send('guard');
    ended.then(forget, forget);
  }

  async pass(signal: NodeJS.Signals, command: RunningCommand, tree?: ProcessTree): Promise<void> {
    // The kernel also merges two pending signals of the same kind.
    if (this.pending.has(signal)) return;
    const check = this.wasSentToGroup(signal);
    this.pending.set(signal, check);
    const wentToGroup = await check;
    const wasCancelled = this.pending.get(signal) !== check;
    if (wasCancelled) return;
    this.pending.delete(signal);
    const lacksSignal = (pid: number | undefined): boolean =>
      !wentToGroup || isOutsideGroup(pid, command.group);
    const descendants = tree?.list().filter(({ pid }) => pid !== command.pid && lacksSignal(pid));
    if (wentToGroup && command.killGroup) command.killGroup(signal);
    else if (lacksSignal(command.pid)) command.kill(signal);
    for (const { pid } of descendants ?? []) sendSignal(pid, signal);
  }

  cancel(signal: NodeJS.Signals): void {
    this.pending.delete(signal);
  }

  async dismiss(): Promise<void> {
    this.shell?.kill('SIGKILL');
    await this.shellEnded;
  }

  /** Whether the signal that we have just received went to the whole group. */
  private async wasSentToGroup(signal: NodeJS.Signals): Promise<boolean> {
    const received = monotonicMilliseconds();
    this.output ??= this.shell?.openOutput()?.on('data', (text: Buffer) => this.onOutput(text));
    await delay(SAME_SIGNAL_MS);
    // The shell runs its traps before it answers, however busy the machine is.
    const answer = deferred();
    this.awaitingAnswer.push(answer.resolve);
    this.shell?.send('ask');
    await waitAtMost(ANSWER_TIMEOUT_MS, answer.promise);
    return (this.lastSeen.get(signal) ?? -Infinity) >= received - SAME_SIGNAL_MS;
  }

  private onOutput(text: Buffer): void {
    for (const line of text.toString().split('\n')) {
      if (line === 'answer') this.awaitingAnswer.shift()?.();
      else this.lastSeen.set(line, monotonicMilliseconds());
    }
  }
}

function startIdleShell(): IdleShell {
  const c = libc();
  const launch = { command: SHELL, args: ['-c', relayScript()], env: {} };
  if (!c) {
    const shell = start({ ...launch, stdio: ['pipe', 'pipe', 'ignore'] });
    shell.stdin?.on('error', () => undefined);
    const send = (line: string): void => void shell.stdin?.write(`${line}\n`);
    return { ...shell, send, openOutput: () => shell.stdout };
  }
  const [input, output] = [createPipe(c), createPipe(c)];
  const shell = start({ ...launch, stdio: [input.readEnd, output.writeEnd, 'ignore'] });
  [input.readEnd, output.writeEnd].forEach(closeQuietly);
  return {
    ...shell,
    send: (line) => attempt(() => writeSync(input.writeEnd, `${line}\n`)),
    openOutput: () => new Socket({ fd: output.readEnd, writable: false }),
  };
}

/** The default is our own group. */
function isOutsideGroup(pid: number | undefined, group: number | undefined): boolean {
  const c = libc();
  return c !== undefined && pid !== undefined && c.getpgid(pid) !== (group ?? c.getpgid(0));
}
