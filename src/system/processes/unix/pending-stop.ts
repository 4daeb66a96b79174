// Lets this process stop itself without missing a SIGCONT.
//
// If we checked for SIGCONT and then sent ourselves the stop signal, a SIGCONT between those two
// steps would be lost, and we would stay stopped. So the signal is raised first, while it is
// blocked. The caller then checks for an earlier SIGCONT, and the system itself discards the
// pending signal on a later one.
import { bindLibrary, C } from '../../libc';
import type { Libc } from '../../libc';
import { signalNumber } from './signal-numbers';

interface SignalCalls {
  addToSet(signals: Buffer, signal: number): number;
  changeThreadMask(how: number, signals: Buffer, previous: null): number;
  raise(signal: number): number;
}

const PROTOTYPES: Record<keyof SignalCalls, string> = {
  addToSet: 'int sigaddset(void *, int)',
  changeThreadMask: 'int pthread_sigmask(int, void *, void *)',
  // This signals the calling thread. Node's other threads would accept a signal to the process.
  raise: 'int raise(int)',
};

let calls: SignalCalls | undefined;

/** A stop signal that has been raised, and has no effect until `unblock` is called. */
export class PendingStop {
  private readonly calls = (calls ??= bindLibrary<SignalCalls>(null, PROTOTYPES));
  private readonly signals = Buffer.alloc(C.SIGSET_SIZE);
  private readonly number: number;

  constructor(
    private readonly c: Libc,
    signal: NodeJS.Signals,
  ) {
    this.number = signalNumber(signal);
    this.calls.addToSet(this.signals, this.number);
    this.calls.changeThreadMask(C.SIG_BLOCK, this.signals, null);
    this.calls.raise(this.number);
  }

  /** Cancels the stop. The system discards a pending signal when its action is set to ignore it. */
  discard(): void {
    const handler = this.c.signal(this.number, C.SIG_IGN);
    this.c.signal(this.number, handler);
  }

  /** Stops this process until it is continued, unless the signal has been discarded. */
  unblock(): void {
    this.calls.changeThreadMask(C.SIG_UNBLOCK, this.signals, null);
  }
}
