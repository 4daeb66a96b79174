// Finds the local time zone as glibc does, so that timestamps agree with `date`. Node ignores TZDIR
// and the rules in a POSIX TZ string, and knows few abbreviations.
//
// For example, TZ=Europe/Paris is read from its zone file (zone-file.ts), and TZ=CET-1CEST, which
// names no file, is parsed as a rule (posix-zone.ts). Without zone files, we ask Node.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { attempt } from '../errors';
import { isPosixZone, posixZone } from './posix-zone';
import { UTC } from './zone';
import type { Zone } from './zone';
import { parseZoneFile } from './zone-file';

const SYSTEM_ZONE = '/etc/localtime';
const ZONE_FOLDER = '/usr/share/zoneinfo';
const MAX_ZONE_FILE_SIZE = 1024 * 1024;

const loaded = new Map<string, Zone>();

/** Returns the zone that TZ and TZDIR select. Its file is read only once. */
export function localZone(): Zone {
  const setting = process.env.TZ?.replace(/^:/, '') ?? SYSTEM_ZONE;
  const folder = process.env.TZDIR || ZONE_FOLDER;
  const key = `${folder}\0${setting}`;
  if (!loaded.has(key)) loaded.set(key, load(setting, folder));
  return loaded.get(key)!;
}

/** The zone that the system's database has under a name such as Europe/Berlin. */
export function namedZone(name: string): Zone | undefined {
  return readZoneFile(resolve(process.env.TZDIR || ZONE_FOLDER, name));
}

function load(setting: string, folder: string): Zone {
  if (setting === '') return UTC;
  const zone = readZoneFile(resolve(folder, setting));
  if (zone) return zone;
  if (setting === SYSTEM_ZONE) return intlZone();
  const hasZoneFiles = (): boolean => Boolean(attempt(() => readdirSync(folder))?.length);
  return isPosixZone(setting) || hasZoneFiles() ? posixZone(setting) : intlZone();
}

function readZoneFile(path: string): Zone | undefined {
  // Reading a device or a FIFO might never end.
  const stats = attempt(() => statSync(path));
  if (!stats?.isFile() || stats.size > MAX_ZONE_FILE_SIZE) return undefined;
  return attempt(() => parseZoneFile(readFileSync(path)));
}

/** The local zone as Node knows it, for systems with no zone files. */
function intlZone(): Zone {
  const names = new Map<number, string>();
  return (seconds) => {
    const instant = new Date(seconds * 1000);
    const secondsEast = 0 - instant.getTimezoneOffset() * 60;
    return {
      secondsEast,
      // The name is looked up on demand, because Intl is slow and most formats have no %Z.
      get name() {
        if (!names.has(secondsEast)) names.set(secondsEast, nameAt(instant));
        return names.get(secondsEast)!;
      },
    };
  };
}

/** Intl knows an abbreviation only in the locales that use it. The fallback is like `+0545`. */
function nameAt(instant: Date): string {
  for (const locale of ['en-US', 'en-GB', 'en-AU', 'en-IN', 'ja-JP']) {
    const text = instant.toLocaleTimeString(locale, { timeZoneName: 'short' });
    const name = /\s([A-Z]+)$/.exec(text)?.[1];
    if (name) return name;
  }
  return /[+-]\d{4}/.exec(instant.toTimeString())![0];
}
