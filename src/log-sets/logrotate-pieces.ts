import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { attempt } from '../system/errors';
import { identityOf } from '../system/files/descriptors';
import { afterStem } from '../system/files/paths';

export interface LogrotatePiece {
  readonly path: string;
  readonly identity: string;
  /** When it was last written, in milliseconds. logrotate preserves that when it compresses. */
  readonly time: number;
  readonly isEmpty: boolean;
}

const LOGROTATE_SUFFIX =
  /^(?:\.(?<number>\d{1,4})|[-._](?<date>\d{4}-?\d\d-?\d\d[-_.T\d]*?))(?<packed>\.(?:gz|zst|xz|br|bz2|lz4|lzma|Z))?$/;

/**
 * logrotate can use any compressor. A piece that we cannot decompress is an error, since skipping
 * it would lose lines and printing it would show binary data.
 */
export function rejectOtherFormats(path: string): void {
  const [suffix] = /\.(bz2|lz4|lzma|Z)$/.exec(path) ?? [];
  if (suffix) throw new Error(`a ${suffix} file cannot be unpacked`);
}

export function isLogrotateName(livePath: string, path: string): boolean {
  return LOGROTATE_SUFFIX.test(afterStem(path, livePath) ?? '');
}

/** Lists names such as `app.log.2.gz`, `app.log.1` and `app.log-20261221`, oldest first. */
export function logrotatePieces(livePath: string): LogrotatePiece[] {
  const [folder, stem] = [dirname(livePath), basename(livePath)];
  const numbered: (LogrotatePiece & { number: number })[] = [];
  const dated: LogrotatePiece[] = [];
  const names = new Set(readdirSync(folder).filter((name) => afterStem(name, stem)));
  for (const name of [...names].sort()) {
    const { number, date, packed } = LOGROTATE_SUFFIX.exec(name.slice(stem.length))?.groups ?? {};
    // While a piece is being compressed it exists twice, and only the plain file is complete.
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

/** Joins the pieces of two naming schemes. The scheme that was used last comes last. */
export function inOrder<Dated extends { time: number }>(one: Dated[], other: Dated[]): Dated[] {
  const isLater = (one.at(-1)?.time ?? 0) > (other.at(-1)?.time ?? 0);
  return isLater ? [...other, ...one] : [...one, ...other];
}
