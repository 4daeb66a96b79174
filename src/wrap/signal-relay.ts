import { libc } from '../system/libc';
import type { RunningCommand } from './command';
import type { GroupWitness } from './group-witness';

/** Returns a function that sees to it that a signal which we received reaches the command once. */
export function signalRelay(
  command: RunningCommand,
  witness: GroupWitness,
): (signal: NodeJS.Signals) => Promise<void> {
  const underWay = new Set<NodeJS.Signals>();
  return async (signal) => {
    // The kernel, too, makes one of two that are pending together.
    if (underWay.has(signal)) return;
    underWay.add(signal);
    const wentToGroup = await witness.sawToo(signal);
    underWay.delete(signal);
    if (!wentToGroup || hasLeftOurGroup(command)) command.kill(signal);
  };
}

function hasLeftOurGroup({ pid }: RunningCommand): boolean {
  const c = libc();
  return c !== undefined && pid !== undefined && c.getpgid(pid) !== c.getpgid(0);
}
