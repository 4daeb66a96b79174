// logrotate's pieces change their names, and are copied or compressed. So the file that was read
// last is found among them by how it begins, and the later ones are new.
import { headOf } from '../files/content';
import type { ReadContext } from '../files/input-file';
import type { LogView, OpenPiece } from '../files/log-view';
import type { GrowingFile } from './growing-file';

export interface UnreadLogrotatePieces {
  readonly unread: (OpenPiece & { offset?: number })[];
  readonly mayHaveGap: boolean;
}

/** `view` has only the pieces that are not known to be older than `latest`. */
export async function unreadLogrotatePieces(
  latest: GrowingFile | undefined,
  view: LogView,
  context: ReadContext,
): Promise<UnreadLogrotatePieces> {
  const pieces: (OpenPiece & { head: Buffer })[] = [];
  for (const piece of view.moved.filter(({ isEmpty }) => !isEmpty)) {
    const { path, file } = piece;
    const head = file && (await headOf({ path, file, pieceOf: view.livePath }, context));
    pieces.push({ ...piece, head: head ?? Buffer.alloc(0) });
  }
  const alike = pieces.filter(
    ({ head }) => latest && (startsWith(head, latest.head) || startsWith(latest.head, head)),
  );
  const own = alike.find(({ identity }) => identity === latest?.input.file.identity) ?? alike[0];
  const unread = own
    ? pieces.slice(pieces.indexOf(own) + 1)
    : pieces.filter(({ time }) => time > (latest?.time ?? -Infinity));

  const rest = own && latest?.wasTruncated ? [{ ...own, ...latest.place }] : [];
  const mayHaveGap = !own && unread.length > 0 && Boolean(latest?.head.length);
  return { unread: [...rest, ...unread], mayHaveGap };
}

function startsWith(bytes: Buffer, start: Buffer): boolean {
  return start.length > 0 && bytes.subarray(0, start.length).equals(start);
}
