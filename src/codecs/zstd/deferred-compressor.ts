import type { Compressor } from '../compressor';

/**
 * Delays creating the compressor until the kind of input is known. The input counts as bulk if
 * `bulkSize` bytes arrive before the first flush.
 */
export function deferredCompressor(
  bulkSize: number,
  create: (isBulk: boolean) => Compressor,
): Compressor {
  const firstChunks: Buffer[] = [];
  let size = 0;
  let chosen: Compressor | undefined;
  let isAborted = false;
  const choose = async (): Promise<Compressor | undefined> => {
    if (chosen || isAborted) return chosen;
    chosen = create(size >= bulkSize);
    for (const bytes of firstChunks.splice(0)) await chosen.write(bytes);
    return chosen;
  };
  return {
    async write(bytes) {
      if (chosen) return chosen.write(bytes);
      firstChunks.push(Buffer.from(bytes));
      size += bytes.length;
      if (size >= bulkSize) await choose();
    },
    flush: async () => (await choose())?.flush(),
    finish: async () => (await choose())?.finish(),
    abort() {
      isAborted = true;
      chosen?.abort();
    },
  };
}
