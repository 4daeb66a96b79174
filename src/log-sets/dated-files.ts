// Finds the files that --dated made from a pattern such as `logs/%F/build-%H%M.log`.
//
// Files that fit may be deleted, so it is not enough for a name to look right. A regular expression
// only splits a name into its fields. Each field must then be text that the formatter gives for a
// real time: `%F` does not fit 2026-02-30, and `%Y` does not fit 1234.
import { readdirSync, realpathSync } from 'node:fs';
import { join, sep } from 'node:path';
import type { Moment } from '../system/clock';
import { attempt, UsageError } from '../system/errors';
import { files } from '../system/files/rules/files';
import { clockFormatter } from '../time/format';
import { SHORTHANDS, tokenize } from '../time/format-codes';
import { RotatedSet } from './rotated-set';

export interface DatedName {
  /** The path as it was given, with its time codes. */
  readonly pattern: string;
  readonly utc: boolean;
}

/** A file that a run with --dated wrote, or one of its pieces. */
export interface DatedFile {
  readonly path: string;
  readonly livePath: string;
  /** The timestamp in its name, if it is a piece. */
  readonly time?: number;
}

/**
 * Lists the regular files that fit a pattern. Below the folders that have no time code, it follows
 * no symbolic link. `onError` is told of each folder that cannot be read.
 */
export function datedFiles(
  name: DatedName,
  onError: (folder: string, error: unknown) => void = () => undefined,
): DatedFile[] {
  const pattern = new DatedPattern(name);
  const root = attempt(() => realpathSync.native(pattern.root || '.'));
  if (root === undefined) return [];
  const fileNamed = (folders: string[], fileName: string): DatedFile[] => {
    const folder = join(root, ...folders);
    const path = join(folder, fileName);
    if (pattern.fits([...folders, fileName])) return [{ path, livePath: path }];
    const liveName = RotatedSet.withoutTimestamp(fileName);
    if (!pattern.fits([...folders, liveName])) return [];
    const livePath = join(folder, liveName);
    const piece = new RotatedSet(livePath).pieceNamed(fileName);
    return piece ? [{ ...piece, livePath }] : [];
  };
  const search = (folders: string[]): DatedFile[] => {
    const folder = join(root, ...folders);
    const isLast = folders.length >= pattern.shapes.length - 1;
    try {
      return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
        if (isLast) return entry.isFile() ? fileNamed(folders, entry.name) : [];
        const fits = entry.isDirectory() && pattern.shapes[folders.length]!.test(entry.name);
        return fits ? search([...folders, entry.name]) : [];
      });
    } catch (error) {
      if (!files.isGone(error, folder)) onError(folder, error);
      return [];
    }
  };
  return search([]);
}

/** What the text of a time code depends on. */
type Unit = 'day' | 'hour' | 'minute' | 'second' | 'fraction' | 'zone' | 'epoch' | 'nothing';

interface Field {
  readonly code: string;
  readonly unit: Unit;
  readonly render: (time: number) => string;
}

const UNITS: readonly (readonly [Unit, RegExp])[] = [
  ['nothing', /^[%nt]?$/],
  ['hour', /[HIklpP]/],
  ['minute', /M/],
  ['second', /S/],
  ['fraction', /N/],
  ['zone', /[zZ]/],
  ['epoch', /s/],
];

const DAY_MS = 86_400_000;

/** A number that stands for an earlier time than this is taken not to be a date. */
const MIN_TIME_MS = Date.UTC(2000, 0);

/** For each unit, the step between its values, and how many it has. */
const UNIT_STEPS = {
  hour: [3_600_000, 24],
  minute: [60_000, 60],
  second: [1000, 60],
  day: [DAY_MS, Infinity],
  zone: [7 * DAY_MS, Infinity],
} as const;

/** Times whose fields, between them, have every length that a field can have. */
const SAMPLE_TIMES = Array.from(
  { length: 60 },
  (_, index) => MIN_TIME_MS + index * (157 * DAY_MS + 3_661_000),
);

export class DatedPattern {
  /** The leading folders that hold no time code, or '' if there are none. */
  readonly root: string;
  /** The shape of each name below the root. The last is that of the file. */
  readonly shapes: readonly RegExp[];
  private readonly fields: readonly Field[];
  /** Splits a path below the root into the texts of its time codes. */
  private readonly splitter: RegExp;
  /** For each unit, the texts that have been generated so far, and how many times were tried. */
  private readonly searches = new Map<Unit, { seen: Set<string>; steps: number }>();
  /** A day is added for zones that are ahead of UTC. */
  private readonly maxTime = Date.now() + DAY_MS;

  constructor(private readonly name: DatedName) {
    const all = fieldsOf(name);
    const firstDated = all.findIndex(({ unit }) => unit !== 'nothing');
    const start = all.slice(0, firstDated < 0 ? undefined : firstDated).findLastIndex(isSlash) + 1;
    this.root = all
      .slice(0, start)
      .reduce((text, { code }) => text + clockFormatter(code, true)(momentAt(0)), '');
    this.fields = all.slice(start);
    const names = this.fields
      .map((field) => (isSlash(field) ? '/' : shapeOf(field)))
      .join('')
      .split('/')
      .filter((shape) => shape !== '' && shape !== '\\.');
    this.shapes = names.map((shape) => new RegExp(`^${shape}$`));
    this.splitter = new RegExp(`^${names.join('/')}$`);
  }

  /** Whether a run could have had this path, which is given as the names below the root. */
  fits(names: readonly string[]): boolean {
    const texts = this.splitter.exec(names.join('/'))?.slice(1);
    if (!texts) return false;
    const found = this.fields
      .filter(({ unit }) => unit !== 'nothing')
      .map((field, index) => ({ ...field, text: texts[index]! }))
      .filter(({ unit }) => unit !== 'fraction');
    const epoch = found.find(({ unit }) => unit === 'epoch');
    if (epoch) {
      const time = Number(epoch.text) * 1000;
      const agreesWithEpoch = ({ code, text }: (typeof found)[number]): boolean =>
        renderer(code, this.name.utc)(time) === text;
      return time >= MIN_TIME_MS && time <= this.maxTime && found.every(agreesWithEpoch);
    }
    return (Object.keys(UNIT_STEPS) as (keyof typeof UNIT_STEPS)[]).every((unit) => {
      const group = found.filter((field) => field.unit === unit);
      return this.isPossible(unit, group, group.map(({ text }) => text).join('/'));
    });
  }

  /** Searches back from now for a time that gives this text, and remembers the texts on the way. */
  private isPossible(
    unit: keyof typeof UNIT_STEPS,
    fields: readonly Field[],
    text: string,
  ): boolean {
    const [step, count] = UNIT_STEPS[unit];
    const search = this.searches.get(unit) ?? { seen: new Set<string>(), steps: 0 };
    this.searches.set(unit, search);
    while (!search.seen.has(text)) {
      const time = this.maxTime - search.steps * step;
      if (search.steps >= count || time < MIN_TIME_MS) return false;
      search.seen.add(fields.map(({ render }) => render(time)).join('/'));
      search.steps++;
    }
    return true;
  }
}

/** A shorthand is matched part by part, and literal text by the character, to find its slashes. */
function fieldsOf({ pattern, utc }: DatedName): Field[] {
  return tokenize(pattern).flatMap(({ text, code }) => {
    if (code === undefined) return [...text].map((character) => fieldOf(character, '', utc));
    const parts = SHORTHANDS[code];
    if (!parts) return fieldOf(text, code, utc);
    if (text === `%${code}`) return fieldsOf({ pattern: parts, utc });
    throw new UsageError(`earlier files cannot be found by '${text}'; write it as ${parts}`);
  });
}

function fieldOf(token: string, code: string, utc: boolean): Field {
  const [unit] = UNITS.find(([, codes]) => codes.test(code)) ?? ['day' as const];
  // Days and hours are counted through in UTC, which skips none of them.
  return { code: token, unit, render: renderer(token, utc || unit !== 'zone') };
}

function renderer(code: string, utc: boolean): (time: number) => string {
  const format = clockFormatter(code, utc);
  // The prefix keeps the text from being taken for a drive or a device on Windows.
  return (time) => files.fitDatedName(`__${format(momentAt(time))}`).slice(2);
}

function momentAt(time: number): Moment {
  return { sinceEpoch: BigInt(time) * 1_000_000n, sinceStart: 0n };
}

function isSlash({ code }: Field): boolean {
  return code === '/' || code === sep;
}

/** Returns a regular expression, with one group if the field depends on the time. */
function shapeOf({ code, unit, render }: Field): string {
  const escape = (text: string): string => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
  if (unit === 'nothing') return escape(render(0));
  if (unit === 'fraction') {
    const format = clockFormatter(code, true);
    const lengthAt = (sinceEpoch: bigint): number => format({ sinceEpoch, sinceStart: 0n }).length;
    return `(\\d[\\d ]{${lengthAt(0n) - 1},${lengthAt(999_999_999n) - 1}})`;
  }
  const shapes = [Date.now(), ...SAMPLE_TIMES].map((time) =>
    escape(render(time))
      .replace(/[a-z]+/gi, '[A-Za-z]+')
      .replace(/\d/g, '\\d'),
  );
  return `(${[...new Set(shapes)].join('|')})`;
}
