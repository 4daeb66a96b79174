import { constants, openSync, readdirSync } from 'node:fs';
import { win32 } from 'node:path';
import { attempt } from '../../errors';
import type { Device, NamedDescriptor } from './file-rules';
import { openConsole } from './windows-console';

/** Matches a drive such as `C:`, with or without the prefix `\\?\`. */
const DRIVE = /^(?:[\\/]{2}[.?][\\/])?(?:[a-z]:)?/i;

const RESERVED = /(?:^|^[a-z]:|[\\/])(nul|con|conin\$|conout\$|aux|prn|com[1-9]|lpt[1-9]):?$/i;
const PIPE = /^[\\/]{2}[^\\/]+[\\/]pipe[\\/]/i;

/** These Unix names are accepted too, so that one script works on every system. */
const UNIX_NAMES = new Map([
  ['/dev/null', 'NUL'],
  ['/dev/tty', 'CON'],
]);
const STANDARD_NAMES = ['/dev/stdin', '/dev/stdout', '/dev/stderr'];

export function descriptorAt(path: string): NamedDescriptor | undefined {
  const fd = STANDARD_NAMES.indexOf(path);
  return fd < 0 ? undefined : { fd, isOurs: true };
}

/** Node would make a real file called NUL, which few programs can then delete. */
export function deviceNamed(path: string): Device | undefined {
  // libuv never closes a standard descriptor here, so there is no need for a copy.
  if (STANDARD_NAMES.includes(path)) return { open: () => STANDARD_NAMES.indexOf(path) };
  if (PIPE.test(path)) return deviceAt(win32.normalize(path));
  const name = UNIX_NAMES.get(path) ?? RESERVED.exec(path)?.[1]?.toUpperCase();
  if (name?.startsWith('CON')) return { open: openConsole };
  return name === undefined ? undefined : deviceAt(`\\\\.\\${name}`);
}

/** Node 20 would put a backslash after a name that is given as a string. */
function deviceAt(path: string): Device {
  const { O_RDONLY, O_WRONLY } = constants;
  return {
    open: (purpose) => openSync(Buffer.from(path), purpose === 'read' ? O_RDONLY : O_WRONLY),
  };
}

/** Maps one character to one character, as the file system does, so ß does not become SS. */
export function foldCase(name: string): string {
  return name.replace(/./g, (letter) => {
    const upper = letter.toUpperCase();
    return upper.length === 1 ? upper : letter;
  });
}

/** After a colon the text would go to a hidden stream of a file that looks empty. */
export function invalidNameError(path: string): Error | undefined {
  const [forbidden] = /[:*?"<>|]/.exec(path.replace(DRIVE, '')) ?? [];
  if (!forbidden || deviceNamed(path)) return undefined;
  return new Error(`a name on Windows cannot hold '${forbidden}'`);
}

export function fitDatedName(path: string): string {
  const [drive = ''] = DRIVE.exec(path) ?? [];
  return deviceNamed(path) ? path : drive + path.slice(drive.length).replaceAll(':', '-');
}

/** Expands only the last part of the path, as `type` does. No real name can hold * or ?. */
export function expandWildcards(path: string): string[] {
  const pattern = win32.basename(path);
  if (!/[*?]/.test(pattern) || !path.endsWith(pattern)) return [path];
  const folder = path.slice(0, -pattern.length);
  const source = foldCase(pattern)
    .replace(/[.+^${}()|[\]]/g, '\\$&')
    .replaceAll('?', '.')
    .replace(/\*+/g, '.*');
  const matcher = new RegExp(`^${source}$`, 'u');
  const names = (attempt(() => readdirSync(folder || '.')) ?? [])
    .filter((name) => matcher.test(foldCase(name)))
    .sort((first, second) => (foldCase(first) < foldCase(second) ? -1 : 1));
  return names.length > 0 ? names.map((name) => folder + name) : [path];
}
