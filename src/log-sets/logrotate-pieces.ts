// Lists the pieces that logrotate or lumberjack made of a log, in order of age.
//
// logrotate appends a number or a date to a log's name. The date follows its `dateformat`, which is
// any text with the fields %Y, %m, %d, %H, %M, %S, %V (the week) and %s (seconds since the epoch).
// lumberjack, a Go library, puts a time before the extension: `app-2026-03-01T02-10-00.000.log`.
import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { attempt } from '../system/errors';
import { identityOf } from '../system/files/descriptors';
import { afterStem } from '../system/files/paths';

/** What the name of a piece says about its age. */
interface LogrotateName {
  /** Pieces can be compared by name only if they have the same scheme. */
  readonly scheme: 'number' | 'date' | 'year' | 'month or week' | 'seconds' | 'year last';
  readonly digits: string;
  /** The suffix that a compressor added, or ''. */
  readonly compression: string;
}

const COMPRESSION = /\.(?:gz|zst|xz|br|bz2|lz4|lzma|Z|zip)$/;

const LUMBERJACK_TIME = /^-\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d\.\d{3}$/;

// The first pattern that matches decides.
const SCHEMES: readonly (readonly [LogrotateName['scheme'], RegExp])[] = [
  ['year', /^[-._](?:19[7-9]|20\d)\d$/],
  ['number', /^\.\d{1,4}$/],
  ['year last', /^[-._][0-3]\d[-._]?[0-3]\d[-._]?20\d\d(?:[-._T][-._:\d]+)?$/],
  ['seconds', /^[-._]1\d{9}$/],
  ['month or week', /^[-._](?:19|20)\d\d[-._]?[Ww]?[0-5]\d$/],
  ['date', /^(?:[-._]\d{4}|(?:19|20)\d\d)[-._]?\d\d[-._]?\d\d[-._:T\d]*$/],
];

/** Editors, locks and checksums leave such files beside a log. */
const NOT_A_LOG = /(?:\.(?:sw[op]|tmp|lock|pid|md5|sha\d*|sig|asc)|~)$/;

/** Parses `name` as a piece of the log `liveName`. Both are names, or both are paths. */
export function parseLogrotateName(liveName: string, name: string): LogrotateName | undefined {
  const inner = textBeforeExtension(liveName, name);
  const rest = LUMBERJACK_TIME.test(inner)
    ? inner + (COMPRESSION.exec(name)?.[0] ?? '')
    : (afterStem(name, liveName) ?? '');
  const [compression = ''] = COMPRESSION.exec(rest) ?? [];
  const suffix = rest.slice(0, rest.length - compression.length);
  // A `dateformat` or `addextension` often ends the name with the log's own extension.
  const extension = [extname(liveName), '.log'].find((text) => text && suffix.endsWith(text)) ?? '';
  const age = suffix.slice(0, suffix.length - extension.length);
  const [scheme] = SCHEMES.find(([, pattern]) => pattern.test(age)) ?? [];
  return scheme && { scheme, digits: age.replace(/\D/g, ''), compression };
}

/** Whether `name` is the log's name with a number or a date, in a form that we know or not. */
export function resemblesPiece(liveName: string, name: string): boolean {
  if (NOT_A_LOG.test(name)) return false;
  const rest = afterStem(name, liveName);
  if (rest !== undefined) return /^[-._]\d|^(?:[-._].*)?\d{4}/.test(rest);
  // With `extension`, logrotate renames `app.log` to `app.1.log`.
  return /^\.\d+$|^[-._]\d{4}[-._T\d]*$/.test(textBeforeExtension(liveName, name));
}

/** What `name` has between the log's stem and its extension, such as `.1` in `app.1.log.gz`. */
function textBeforeExtension(liveName: string, name: string): string {
  const extension = extname(liveName);
  if (!extension || COMPRESSION.test(extension)) return '';
  const inner = afterStem(name.replace(COMPRESSION, ''), liveName.slice(0, -extension.length));
  return inner?.endsWith(extension) ? inner.slice(0, -extension.length) : '';
}

export interface LogrotatePiece {
  readonly path: string;
  readonly identity: string;
  /** When it was last written, in milliseconds. logrotate preserves that when it compresses. */
  readonly time: number;
  readonly isEmpty: boolean;
}

type NamedPiece = LogrotatePiece & LogrotateName;

/** Weekly pieces whose times are closer than this were copied, and so have lost their own times. */
const MIN_WEEKLY_GAP_MS = 60 * 60 * 1000;

export function isLogrotateName(livePath: string, path: string): boolean {
  return parseLogrotateName(livePath, path) !== undefined;
}

/** Lists names such as `app.log.2.gz`, `app.log.1` and `app.log-20261221`, oldest first. */
export function logrotatePieces(livePath: string): LogrotatePiece[] {
  const [folder, stem] = [dirname(livePath), basename(livePath)];
  const pieces: NamedPiece[] = [];
  const names = new Set(readdirSync(folder).sort());
  for (const name of names) {
    const parsed = parseLogrotateName(stem, name);
    if (!parsed) continue;
    // While a piece is being compressed it exists twice, and only the plain file is complete.
    if (parsed.compression && names.has(name.slice(0, -parsed.compression.length))) continue;
    const path = join(folder, name);
    const stats = attempt(() => statSync(path, { bigint: true }));
    if (!stats?.isFile()) continue;
    const time = Number(stats.mtimeNs / 1000n) / 1000;
    pieces.push({ ...parsed, path, identity: identityOf(stats), time, isEmpty: stats.size === 0n });
  }
  // `app.log.2026` is named for a year, unless the numbers of the other pieces come close to it.
  const hasHighNumbers = pieces.some((p) => p.scheme === 'number' && p.digits.length === 4);
  const schemes = new Map<LogrotateName['scheme'], NamedPiece[]>();
  for (const piece of pieces) {
    const scheme = piece.scheme === 'year' && hasHighNumbers ? 'number' : piece.scheme;
    if (!schemes.has(scheme)) schemes.set(scheme, []);
    schemes.get(scheme)!.push(piece);
  }
  return inOrder(...[...schemes].map(([scheme, group]) => oldestFirst(scheme, group)));
}

function oldestFirst(scheme: LogrotateName['scheme'], pieces: NamedPiece[]): NamedPiece[] {
  if (scheme === 'number') return pieces.sort((a, b) => Number(b.digits) - Number(a.digits));
  const textOf = ({ digits, path }: NamedPiece): string => `${digits} ${path}`;
  const byName = pieces.sort((a, b) => (textOf(a) < textOf(b) ? -1 : 1));
  const byTime = [...byName].sort((a, b) => a.time - b.time);
  if (scheme === 'year last') return byTime;
  // Around New Year, %Y and %V disagree: 1 January 2027 is written as 2027-53.
  const isWeekly = scheme === 'month or week' && pieces.some((p) => Number(p.digits.slice(4)) > 12);
  const hasOwnTimes = byTime.every(
    ({ time }, index) => time - (byTime[index - 1]?.time ?? 0) >= MIN_WEEKLY_GAP_MS,
  );
  return isWeekly && hasOwnTimes ? byTime : byName;
}

/** Joins the pieces of several naming schemes. The scheme that was used last comes last. */
export function inOrder<Dated extends { time: number }>(...schemes: Dated[][]): Dated[] {
  return schemes.sort((a, b) => (a.at(-1)?.time ?? 0) - (b.at(-1)?.time ?? 0)).flat();
}
