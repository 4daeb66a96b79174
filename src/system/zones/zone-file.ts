import { posixZone } from './posix-zone';
import { firstWhere, zoneState } from './zone';
import type { Zone, ZoneState } from './zone';

const HEADER_SIZE = 44;
const TYPE_SIZE = 6;

interface TransitionTable {
  readonly changes: readonly { at: number; state: ZoneState }[];
  readonly initial: ZoneState;
  readonly leaps: readonly { at: number; count: number }[];
  readonly end: number;
}

/** Parses a TZif file (RFC 8536). Throws for any other file, or a damaged one. */
export function parseZoneFile(file: Buffer): Zone {
  const first = readTable(file, 0, 4);
  if (file[4] === 0) return zoneOf(first, undefined);
  // From version 2 on, a second table follows with wider times, and then a rule for the future.
  const table = readTable(file, first.end, 8);
  const rule = /^\n(.+)\n/.exec(file.toString('latin1', table.end))?.[1];
  return zoneOf(table, rule === undefined ? undefined : posixZone(rule));
}

function readTable(file: Buffer, start: number, timeSize: 4 | 8): TransitionTable {
  if (file.toString('latin1', start, start + 4) !== 'TZif') throw new RangeError('no zone file');
  const count = (index: number): number => file.readUInt32BE(start + 20 + 4 * index);
  const [leapCount, changeCount, typeCount] = [count(2), count(3), count(4)];
  const timesAt = start + HEADER_SIZE;
  const indexesAt = timesAt + changeCount * timeSize;
  const typesAt = indexesAt + changeCount;
  const namesAt = typesAt + typeCount * TYPE_SIZE;
  const leapsAt = namesAt + count(5);
  const leapSize = timeSize + 4;
  const end = leapsAt + leapCount * leapSize + count(0) + count(1);
  if (end > file.length) throw new RangeError('cut short');

  const time = (at: number): number =>
    timeSize === 4 ? file.readInt32BE(at) : Number(file.readBigInt64BE(at));
  const names = file.toString('latin1', namesAt, leapsAt);
  const types = Array.from({ length: typeCount }, (_, index) => {
    const at = typesAt + index * TYPE_SIZE;
    return zoneState(names.slice(file[at + 5]).split('\0')[0]!, file.readInt32BE(at));
  });
  const type = (index: number): ZoneState => {
    if (index >= typeCount) throw new RangeError('no such type');
    return types[index]!;
  };
  const changes = Array.from({ length: changeCount }, (_, index) => ({
    at: time(timesAt + index * timeSize),
    state: type(file[indexesAt + index]!),
  }));
  const leaps = Array.from({ length: leapCount }, (_, index) => ({
    at: time(leapsAt + index * leapSize),
    count: file.readInt32BE(leapsAt + index * leapSize + timeSize),
  }));
  return { changes, initial: type(0), leaps, end };
}

function zoneOf({ changes, initial, leaps }: TransitionTable, future: Zone | undefined): Zone {
  return (seconds) => {
    const index = lastReached(changes, seconds);
    const isPastTable = future && index >= 0 && index === changes.length - 1;
    const state = isPastTable ? future(seconds) : (changes[index]?.state ?? initial);
    const leapIndex = lastReached(leaps, seconds);
    if (leapIndex < 0) return state;
    const { at, count } = leaps[leapIndex]!;
    const isNow = at === seconds && count > (leaps[leapIndex - 1]?.count ?? 0);
    return { ...state, leaps: { count, isNow } };
  };
}

/** The index of the last event that is not after `seconds`, or -1. */
function lastReached(events: readonly { at: number }[], seconds: number): number {
  return firstWhere(0, events.length, (index) => events[index]!.at > seconds) - 1;
}
