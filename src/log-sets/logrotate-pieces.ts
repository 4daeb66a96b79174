import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { attempt } from '../system/errors';
import { identityOf } from '../system/files/descriptors';
import { afterStem } from '../system/files/paths';

export interface MovedPiece {
  readonly path: string;
  readonly identity: string;
  /** When it was last written. Compressing it keeps that. */
  readonly time: number;
  readonly isEmpty: boolean;
}

const ENDING =
  /^(?:\.(?<number>\d{1,4})|[-._](?<date>\d{4}-?\d\d-?\d\d[-_.T\d]*?))(?<packed>\.(?:gz|zst|xz|br|bz2|lz4|lzma|Z))?$/;

/** logrotate can be given any compressor. Such a piece is neither passed over nor shown packed. */
export function rejectOtherFormats(path: string): void {
  const [suffix] = /\.(bz2|lz4|lzma|Z)$/.exec(path) ?? [];
  if (suffix) throw new Error(`a ${suffix} file cannot be unpacked`);
}

export function isLogrotateName(livePath: string, path: string): boolean {
  return ENDING.test(afterStem(path, livePath) ?? '');
}

/** `app.log.2.gz`, `app.log.1`, `app.log-20261221` and their like, oldest first. */
export function logrotatePieces(livePath: string): MovedPiece[] {
  const [folder, stem] = [dirname(livePath), basename(livePath)];
  const numbered: (MovedPiece & { number: number })[] = [];
  const dated: MovedPiece[] = [];
  const names = new Set(readdirSync(folder).filter((name) => afterStem(name, stem)));
  for (const name of [...names].sort()) {
    const { number, date, packed } = ENDING.exec(name.slice(stem.length))?.groups ?? {};
    // While a piece is being compressed it is there twice.
    if (!(number ?? date) || (packed && names.has(name.slice(0, -packed.length)))) continue;
    const path = join(folder, name);
    const stats = attempt(() => statSync(path, { bigint: true }));
    if (!stats?.isFile()) continue;
    const time = Number(stats.mtimeNs / 1000n) / 1000;
    const piece = { path, identity: identityOf(stats), time, isEmpty: stats.size === 0n };
    if (number) numbered.push({ ...piece, number: Number(number) });
    else dated.push(piece);
  }
  numbered.sort((first, second) => second.number - first.number);
  return inOrder(numbered, dated);
}

/** Joins the pieces of two ways of naming, one of which took over from the other. */
export function inOrder<Piece extends { time: number }>(one: Piece[], other: Piece[]): Piece[] {
  const isLater = (one.at(-1)?.time ?? 0) > (other.at(-1)?.time ?? 0);
  return isLater ? [...other, ...one] : [...one, ...other];
}
