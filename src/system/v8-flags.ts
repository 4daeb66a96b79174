// The V8 flag that the command sets. test/system/node-internals.test.js fails if it stops working.
//
// V8 doubles its young heap for as long as anything survives in it: to 32 MiB in Node 20, and to
// several times that in Node 24. Long-running work that creates garbage would end up using all of
// it, so this module stops the growth.
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8' with { load: 'late' };

/** V8 complains on stderr of a flag that it does not know, so later versions are left alone. */
const MAX_NODE_VERSION = 24;
/** In a smaller young heap, short-lived objects reach the old heap, and cost about 20 MiB there. */
const MIN_SIZE = 4 * 1024 * 1024;

let mayLimit = false;

/** Only the command calls this, since the library must not tune its host application's heap. */
export function allowYoungHeapLimit(): void {
  mayLimit = parseInt(process.versions.node) <= MAX_NODE_VERSION;
}

/** Keeps the young heap at its present size, if that is large enough. Call it as work goes on. */
export function limitYoungHeap(): void {
  if (!mayLimit) return;
  const young = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space');
  if (young && young.space_size < MIN_SIZE) return;
  mayLimit = false;
  setFlagsFromString('--semi-space-growth-factor=1');
  // Code caches are saved at exit, and are valid only under the flags that the next start has.
  process.prependListener('exit', () => setFlagsFromString('--semi-space-growth-factor=2'));
}
