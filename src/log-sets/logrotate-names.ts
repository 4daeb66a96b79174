// logrotate appends a number or a date to a log's name. The date follows its `dateformat`, which is
// any text with the fields %Y, %m, %d, %H, %M, %S, %V (the week) and %s (seconds since the epoch).
import { extname } from 'node:path';
import { afterStem } from '../system/files/paths';

/** What the name of a piece says about its age. */
export interface LogrotateName {
  /** Pieces can be compared by name only if they have the same scheme. */
  readonly scheme: 'number' | 'date' | 'year' | 'month or week' | 'seconds' | 'year last';
  readonly digits: string;
  /** The suffix that a compressor added, or ''. */
  readonly compression: string;
}

const COMPRESSION = /\.(?:gz|zst|xz|br|bz2|lz4|lzma|Z|zip)$/;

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
  const rest = afterStem(name, liveName) ?? '';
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
  const extension = extname(liveName);
  if (!extension || COMPRESSION.test(extension)) return false;
  const inner = afterStem(name.replace(COMPRESSION, ''), liveName.slice(0, -extension.length));
  const age = inner?.endsWith(extension) ? inner.slice(0, -extension.length) : '';
  return /^\.\d+$|^[-._]\d{4}[-._T\d]*$/.test(age);
}
