// Follows several FILEs at once, as `cat -f a b` does.
//
// Each FILE is started when the one before it has given all that it held at the start. New lines
// wait until every FILE has had that turn, and then `MergedFiles` passes them on as they come.
//
// For example, `a` gets a new line while the old text of `b` is still being read. The output is the
// old text of `a`, then that of `b`, and then the new line.
import { statSync } from 'node:fs';
import { attempt } from '../../system/errors';
import { deferred, delay } from '../../system/waiting';
import type { FileChunks, Stopping } from '../files/input-file';
import { readOperand } from '../files/operand';
import type { Operand } from '../files/operand';
import { MergedFiles } from './merged-files';

/** A pipe may never end, so the FILEs after it wait for its end only this long. */
const MAX_PIPE_TURN_MS = 1000;
/** If a FILE has not changed for this long, its writer is not in the middle of a line. */
const MIN_IDLE_MS = 1000;

export function followAll(
  operands: readonly Operand[],
  encoding: string | undefined,
  stopping: Stopping,
): FileChunks {
  const merged = new MergedFiles(encoding);
  const allCaughtUp = deferred();
  // A followed file never ends, so after a signal the output ends as soon as the pipes are drained.
  // If the signal came earlier, nothing is followed, and each FILE ends after what `--last` has
  // read.
  const isFollowing = !stopping.isStopped;
  const endIfStopped = (): void => {
    if (isFollowing && stopping.isStopped && stopping.streams.size === 0) merged.end();
  };
  const startInTurn = async (): Promise<void> => {
    const ends: Promise<void>[] = [];
    for (const operand of operands) {
      let heldUntil: Promise<void> | undefined;
      const end = merged.add(readOperand(operand), () => heldUntil).then(endIfStopped);
      ends.push(end);
      const { follower } = operand;
      await Promise.race([end, follower?.caughtUp ?? delay(MAX_PIPE_TURN_MS)]);
      if (follower && isIdle(operand)) merged.stopWaitingFor(operand.context.operand);
      if (follower) heldUntil = allCaughtUp.promise.then(() => (heldUntil = undefined));
    }
    allCaughtUp.resolve();
    await Promise.all(ends);
    merged.end();
  };
  void startInTurn();
  return merged.chunks();
}

function isIdle({ context }: Operand): boolean {
  const lastChange = attempt(() => statSync(context.operand.path).mtimeMs);
  return lastChange !== undefined && Date.now() - lastChange >= MIN_IDLE_MS;
}
