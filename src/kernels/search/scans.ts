// A scan is a cheap test with which the kernel rules out most positions before it compares a whole
// literal. Every kind of scan finds every hit, so the choice among them affects only speed.
import { ANY_BYTE, bytesWhere } from './literals';
import type { ByteClass, Frequency, Literal } from './literals';

/** Compares the two rarest bytes of each literal at every position. */
export interface PairScan {
  readonly kind: 'pairs';
  readonly entries: readonly { readonly literal: Literal; readonly probes: readonly Probe[] }[];
}

/** Tests that `(input[start + distance] | ignored) === byte`, where a literal begins at `start`. */
interface Probe {
  readonly distance: number;
  readonly byte: number;
  readonly ignored: number;
}

/** Looks up three adjacent bytes in tables at every position, as Hyperscan's Teddy does. */
export interface TeddyScan {
  readonly kind: 'teddy';
  readonly entries: readonly TeddyEntry[];
}

interface TeddyEntry {
  readonly literal: Literal;
  /** The offset in the literal of the middle one of the three bytes. */
  readonly offset: number;
  /** What each of the three bytes may be. */
  readonly classes: readonly ByteClass[];
  /** The tables have one bit for each bucket, so several literals may have to share one. */
  readonly bucket: number;
}

/** Looks up an n-gram in a hash table every `stride` bytes. It suits many long literals. */
export interface GramScan {
  readonly kind: 'grams';
  readonly gramLength: number;
  readonly stride: number;
  /** `offset` is the start of the literal's longest run of fixed bytes. */
  readonly entries: readonly { readonly literal: Literal; readonly offset: number }[];
}

export type LiteralScan = PairScan | TeddyScan | GramScan;

export const MAX_PAIR_LITERALS = 3;
const BUCKETS = 8;
const MAX_TEDDY_LITERALS = 2 * BUCKETS;
/** More literals than that still get a Teddy scan if it lets through at most this share of positions. */
const MAX_TEDDY_PASS_RATE = 0.01;
/** With more literals than this, so many share a bucket that a Teddy scan is not considered. */
const MAX_ESTIMATED_LITERALS = 8 * BUCKETS;
export const MAX_STRIDE = 16;
/** Grams are compared without this bit, so a letter in either case counts as a fixed byte. */
export const CASE_BIT = 0x20;
const MAX_GRAM_LENGTH = 4;
/** The kernel reads this far ahead of a position, which must stay within a workspace's margin. */
const MAX_PROBE_OFFSET = 48;

export function chooseScan(literals: readonly Literal[], frequency: Frequency): LiteralScan {
  const { length } = literals;
  if (length > 0 && length <= MAX_PAIR_LITERALS) return pairScan(literals, frequency);
  const grams = length > MAX_TEDDY_LITERALS ? gramScan(literals) : undefined;
  if (!grams || grams.gramLength <= 2) return teddyScan(literals, frequency);
  if (grams.stride > 1 || length > MAX_ESTIMATED_LITERALS) return grams;
  // A gram scan that cannot skip bytes takes several times as long as a selective Teddy scan.
  const teddy = teddyScan(literals, frequency);
  return passRateOf(teddy, frequency) <= MAX_TEDDY_PASS_RATE ? teddy : grams;
}

/** Estimates the share of positions that fit some bucket, whose tables test each half of a byte. */
function passRateOf({ entries }: TeddyScan, frequency: Frequency): number {
  let rate = 0;
  for (let bucket = 0; bucket < BUCKETS; bucket++) {
    const members = entries.filter((entry) => entry.bucket === bucket);
    rate += [0, 1, 2].reduce((chance, probe) => {
      let [lows, highs] = [0, 0];
      const allowed = members.map(({ classes }) => classes[probe]).join('');
      for (const byte of Buffer.from(allowed, 'latin1')) {
        lows |= 1 << (byte & 0x0f);
        highs |= 1 << (byte >> 4);
      }
      const fits = (byte: number): boolean =>
        ((lows >> (byte & 0x0f)) & (highs >> (byte >> 4)) & 1) === 1;
      return chance * frequency(bytesWhere((byte) => fits(byte.charCodeAt(0))));
    }, 1);
  }
  return rate;
}

export function pairScan(literals: readonly Literal[], frequency: Frequency): PairScan {
  const entries = literals.map((literal) => ({
    literal,
    probes: probesByRarity(literal, frequency).slice(0, 2),
  }));
  return { kind: 'pairs', entries };
}

function probesByRarity(literal: Literal, frequency: Frequency): Probe[] {
  const probes = [];
  for (let distance = -1; distance <= Math.min(literal.text.length, MAX_PROBE_OFFSET); distance++) {
    const bytes = classAt(literal, distance);
    let ignored = 0;
    for (let at = 1; at < bytes.length && ignored !== 0xff; at++) {
      ignored |= bytes.charCodeAt(at) ^ bytes.charCodeAt(0);
    }
    // Ignoring bits may let through more bytes than the class has.
    const admitted = 2 ** ignored.toString(2).replaceAll('0', '').length;
    const chance = (frequency(bytes) * admitted) / Math.max(bytes.length, 1);
    probes.push({ distance, byte: bytes.charCodeAt(0) | ignored, ignored, chance });
  }
  return probes.sort((a, b) => a.chance - b.chance);
}

export function teddyScan(literals: readonly Literal[], frequency: Frequency): TeddyScan {
  const entries = literals.map((literal) => {
    const classesAround = (offset: number): ByteClass[] =>
      [offset - 1, offset, offset + 1].map((index) => classAt(literal, index));
    let [offset, lowest] = [0, Infinity];
    for (let at = 0; at < Math.min(literal.text.length, MAX_PROBE_OFFSET); at++) {
      const chance = classesAround(at).reduce((all, byteClass) => all * frequency(byteClass), 1);
      if (chance < lowest) [offset, lowest] = [at, chance];
    }
    const classes = classesAround(offset);
    return { literal, offset, classes, key: classes.join() };
  });
  // Sorting puts similar literals in the same bucket, which then lets little else through.
  const keys = [...new Set(entries.map(({ key }) => key))].sort();
  const buckets = new Map(keys.map((key, at) => [key, Math.floor((at * BUCKETS) / keys.length)]));
  return {
    kind: 'teddy',
    entries: entries.map((entry) => ({ ...entry, bucket: buckets.get(entry.key)! })),
  };
}

/** Returns the bytes allowed at an index of a literal, or just outside it. */
function classAt({ text, before, after }: Literal, index: number): ByteClass {
  if (index === -1) return before ?? ANY_BYTE;
  if (index === text.length && after) return after.includes('\n') ? `${after}\r` : after;
  return text[index] ?? ANY_BYTE;
}

/** Returns undefined if some literal has no fixed byte. */
export function gramScan(literals: readonly Literal[]): GramScan | undefined {
  const entries = literals.map((literal) => ({ literal, ...longestFixedRun(literal) }));
  const shortest = entries.reduce((least, { length }) => Math.min(least, length), Infinity);
  if (shortest === 0) return undefined;
  const gramLength = Math.min(shortest, MAX_GRAM_LENGTH);
  const stride = Math.min(shortest - gramLength + 1, MAX_STRIDE);
  return { kind: 'grams', gramLength, stride, entries };
}

function longestFixedRun({ text }: Literal): { offset: number; length: number } {
  if (typeof text === 'string') return { offset: 0, length: text.length };
  let longest = { offset: 0, length: 0 };
  for (let at = 0, offset = 0; at < text.length; at++) {
    if (!isFixed(text[at]!)) offset = at + 1;
    else if (at - offset >= longest.length) longest = { offset, length: at + 1 - offset };
  }
  return longest;
}

function isFixed(bytes: ByteClass): boolean {
  return bytes.length === 2 ? (bytes.charCodeAt(0) ^ bytes.charCodeAt(1)) === CASE_BIT : !bytes[1];
}
