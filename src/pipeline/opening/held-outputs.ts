import { constants, openSync, statSync } from 'node:fs';
import type { Notices } from '../../filters/filter';
import { descriptorSink } from '../../sinks/destinations/descriptor-sink';
import { Hold } from '../../sinks/layers/hold';
import type { OnError, Sink } from '../../sinks/sink';
import { attempt, reasonOf } from '../../system/errors';
import { descriptorKind } from '../../system/files/descriptors';
import { writeRefusal } from '../../system/files/paths';
import type { Opened } from './open-output';
import type { OutputPlan, Target } from '../plan/plan';

/** The outputs of one run that are written only if its command fails. */
export class HeldOutputs {
  private hasVerdict = false;
  private onVerdict: (hasFailed: boolean) => void = () => undefined;
  private readonly hasFailed = new Promise<boolean>((resolve) => (this.onVerdict = resolve));
  /** Whether what is held for a file would otherwise be seen nowhere. */
  isConsoleSilent = false;
  private console: Hold | undefined;
  private readonly holds = new Set<Hold>();

  /** Whether these outputs can be waited for: the command has ended, or a spool is being replayed. */
  get isSettled(): boolean {
    return this.hasVerdict || [...this.holds].some((hold) => hold.isReplaying);
  }

  /** Writes what is held now, and all that follows, unless the command has already succeeded. */
  release(): void {
    for (const hold of this.holds) hold.releaseEarly();
  }

  /** Only the first call counts. */
  settle(hasFailed: boolean): void {
    this.hasVerdict = true;
    this.onVerdict(hasFailed);
  }

  /** Touches nothing, but throws if the target plainly could not be written at the end. */
  hold(
    plan: OutputPlan,
    { notices, onError }: { notices: Notices; onError: OnError },
    open: () => Promise<Opened>,
  ): Opened {
    const { name, target, mkdir, bestEffort } = plan;
    const refusal = target.kind === 'file' && !bestEffort && writeRefusal(target.path, mkdir);
    if (refusal) throw refusal;
    const hold =
      target.kind === 'console'
        ? (this.console ??= new Hold(this.hasFailed))
        : new Hold(this.hasFailed);
    this.holds.add(hold);
    let opened: Opened | undefined;
    let lastCall = Infinity;
    const adopt = (result: Opened): Sink => {
      opened = result;
      result.giveUpAt?.(lastCall);
      return result.sink;
    };
    return {
      sink: hold.sinkFor({
        open: () => open().then(adopt, (error: unknown) => this.rescue(name, error, notices)),
        onError,
        warn: (reason) => notices.warn(name, reason),
      }),
      descriptor: descriptorOf(target),
      get file() {
        return opened?.file;
      },
      giveUpAt(time) {
        lastCall = time;
        opened?.giveUpAt?.(time);
      },
    };
  }

  /** An ordinary output would have kept the command from starting. Now it is too late for that. */
  private rescue(name: string, error: unknown, notices: Notices): Sink {
    if (!this.isConsoleSilent) throw error;
    this.isConsoleSilent = false;
    notices.complain(name, `${reasonOf(error)}; what was held for it goes to standard error`);
    return descriptorSink(2, { isOwned: false });
  }
}

/** Labels are coloured by whether they go to a terminal, which has to be known from the start. */
function descriptorOf(target: Target): Opened['descriptor'] {
  const fd = 'fd' in target ? target.fd : 'path' in target ? openDevice(target.path) : undefined;
  return fd === undefined ? undefined : { fd, kind: descriptorKind(fd) };
}

function openDevice(path: string): number | undefined {
  if (!attempt(() => statSync(path))?.isCharacterDevice()) return undefined;
  return attempt(() => openSync(path, constants.O_WRONLY | constants.O_NOCTTY));
}
