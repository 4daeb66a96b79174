import type { StreamName } from '../../filters/filter';
import type { Source } from '../../sources/source';
import { monotonicMilliseconds } from '../../system/clock';
import type { Clock } from '../../system/clock';
import { yieldToEventLoop } from '../../system/waiting';
import type { GraphNode } from './graph-node';

/** Input that is always ready never lets timers and signals run, so we yield this often. */
const YIELD_INTERVAL_MS = 10;

/**
 * Moves a source into the graph, one chunk at a time, until it ends or fails. The next read waits
 * until every output has taken the last, which is what keeps memory flat.
 */
export async function pump(
  source: Source,
  inlet: Pick<GraphNode, 'write'>,
  stream: StreamName,
  clock: Clock,
): Promise<void> {
  let lastYield = monotonicMilliseconds();
  try {
    for (let chunk; (chunk = await source.read());) {
      await inlet.write(chunk, {
        stream,
        time: clock(),
        screen: source.screenSize?.(),
        file: source.file?.(),
        runs: source.runs?.(),
      });
      if (monotonicMilliseconds() - lastYield < YIELD_INTERVAL_MS) continue;
      await yieldToEventLoop();
      lastYield = monotonicMilliseconds();
    }
  } finally {
    source.close();
  }
}
