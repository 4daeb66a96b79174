import { constants, openSync, statSync } from 'node:fs';
import { descriptorSink } from '../sinks/destinations/descriptor-sink';
import { Hold } from '../sinks/layers/hold' with { load: 'late' };
import type { OnError, Sink } from '../sinks/sink';
import { attempt, reasonOf } from '../system/errors';
import type { Notices } from '../system/errors';
import { descriptorKind } from '../system/files/descriptors';
import { predictWriteError } from '../system/files/paths';
import { deferred } from '../system/waiting';
import type { OutputPlan, Target } from './plan/spec';
import type { Holder, Opened } from './open-output';

/** The outputs of one run that are written only if its command fails. */
export class HeldOutputs implements Holder {
  private isOutcomeKnown = false;
  private readonly hasFailed = deferred<boolean>();
  /** Whether there is no console output, so that text held for a file is shown nowhere else. */
  isConsoleSilent = false;
  private console: Hold | undefined;
  private readonly holds = new Set<Hold>();

  get isSettled(): boolean {
    return this.isOutcomeKnown || [...this.holds].some((hold) => hold.isReplaying);
  }

  /** Writes what is held now, and all that follows, unless the command has already succeeded. */
  release(): void {
    for (const hold of this.holds) hold.releaseEarly();
  }

  /**
   * Writes what is held if the command has failed, or else discards it. Only the first call counts.
   */
  settle(hasFailed: boolean): void {
    this.isOutcomeKnown = true;
    this.hasFailed.resolve(hasFailed);
  }

  hold(
    plan: OutputPlan,
    { notices, onError }: { notices: Notices; onError: OnError },
    open: () => Promise<Opened>,
  ): Opened {
    const { name, target, mkdir, bestEffort } = plan;
    const refusal = target.kind === 'file' && !bestEffort && predictWriteError(target.path, mkdir);
    if (refusal) throw refusal;
    const hold =
      target.kind === 'console'
        ? (this.console ??= new Hold(this.hasFailed.promise))
        : new Hold(this.hasFailed.promise);
    this.holds.add(hold);
    let opened: Opened | undefined;
    let deadline = Infinity;
    const adopt = (result: Opened): Sink => {
      opened = result;
      result.giveUpAt?.(deadline);
      return result.sink;
    };
    return {
      sink: hold.sinkFor({
        open: () =>
          open().then(adopt, (error: unknown) => this.fallBackToStderr(name, error, notices)),
        onError,
        warn: (reason) => notices.warn(name, reason),
      }),
      descriptor: descriptorOf(target),
      get file() {
        return opened?.file;
      },
      giveUpAt(time) {
        deadline = time;
        opened?.giveUpAt?.(time);
      },
    };
  }

  /** The command has already run when a held output fails to open, so its text must not be lost. */
  private fallBackToStderr(name: string, error: unknown, notices: Notices): Sink {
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
