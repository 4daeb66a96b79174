import { OUTPUT_CHUNK_SIZE } from '../byte-builder';
import type { ByteBuilder } from '../byte-builder';
import type { Origin } from '../filter';

/** Copying a larger chunk would cost more than the write that it saves. */
const MAX_JOINED_BYTES = 8192;

/** `--render` makes origins of its own, so they are compared by the fields that affect a line. */
const LINE_FIELDS = ['stream', 'time', 'lastDrawn', 'file', 'isUnlabelled', 'omitted'] as const;

export interface ChunkWithOrigin {
  readonly bytes: Buffer;
  readonly origin: Origin;
}

/**
 * Joins consecutive small chunks that have the same origin. Otherwise each command, and each line
 * between two commands, would be a write of its own. Nothing is held once `chunks` has ended.
 */
export function* joinSmallChunks(
  chunks: Iterable<ChunkWithOrigin>,
  joined: ByteBuilder,
): Generator<ChunkWithOrigin, void> {
  let origin: Origin | undefined;
  function* release(): Generator<ChunkWithOrigin, void> {
    if (origin && joined.length > 0) yield { bytes: joined.take(), origin };
  }
  try {
    for (const chunk of chunks) {
      const isSmall = chunk.bytes.length <= MAX_JOINED_BYTES;
      if (!isSmall || !areAlike(origin, chunk.origin) || joined.length >= OUTPUT_CHUNK_SIZE) {
        yield* release();
      }
      if (joined.length === 0) origin = chunk.origin;
      if (isSmall) joined.append(chunk.bytes);
      else yield chunk;
    }
  } catch (error) {
    // The lines before one that is too long must still be written.
    yield* release();
    throw error;
  }
  yield* release();
}

function areAlike(one: Origin | undefined, other: Origin): boolean {
  return one === other || LINE_FIELDS.every((field) => one?.[field] === other[field]);
}
