import { errorCode, systemError } from '../../system/errors';
import { runCoroutine } from '../../system/pending';
import type { Coroutine } from '../../system/pending';
import { processes } from '../../system/processes/processes';
import { failureOf } from '../../system/processes/programs';
import type { DestinationSink, OnError } from '../sink';
import { startWithInput } from './child-input';

/**
 * Writes to the standard input of a shell command, and fails if its status is not zero. If the
 * command stops reading early and succeeds, as `head` does, the sink fails with EPIPE. With
 * `tracksDelivery`, any exit is a failure unless the sink was closed and the command read it all.
 */
export function commandSink(
  command: string,
  onError: OnError,
  { tracksDelivery = false } = {},
): DestinationSink {
  const { child, input } = startWithInput(
    (stdin) => processes.startSignalProofShell(command, stdin),
    tracksDelivery,
  );
  let hasStoppedReading = false;
  let hasEnded = false;
  let isClosed = false;
  let wasKilled = false;
  let bytesWritten = 0;
  const ended = failureOf(child).then((failure) => {
    hasEnded = true;
    if (failure !== undefined) throw new Error(failure);
    if (tracksDelivery && !(isClosed && input.receipt().arrived === bytesWritten)) {
      throw new Error('exited before the end of its input');
    }
    if (hasStoppedReading) throw systemError('EPIPE');
  });
  ended.catch(onError);
  function* write(bytes: Buffer): Coroutine {
    bytesWritten += bytes.length;
    try {
      if (!hasStoppedReading) yield input.write(bytes);
    } catch (error) {
      if (hasEnded) throw systemError('EPIPE');
      // A closed pipe is judged later by the exit status, so other outputs need not wait for it.
      if (errorCode(error) !== 'EPIPE' && errorCode(error) !== 'ECONNRESET') throw error;
      hasStoppedReading = true;
    }
  }
  return {
    write: (bytes) => runCoroutine(write(bytes)),
    async close() {
      isClosed = true;
      await input.close();
      await ended;
    },
    abort() {
      if (!hasEnded) child.killWithDescendants();
      wasKilled ||= !hasEnded;
      input.abort();
    },
    receipt() {
      const { arrived, isCertain } = input.receipt();
      return { arrived, isCertain: isCertain && !(wasKilled && arrived > 0) };
    },
  };
}
