// libuv opens every file so that others may write, rename and delete it. Other programs may not, so
// a rename or a deletion can fail here just because one of them has the file open.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto' with { load: 'late' };
import {
  closeSync,
  constants,
  fstatSync,
  ftruncateSync,
  lstatSync,
  openSync,
  readdirSync,
  writeSync,
} from 'node:fs';
import type { BigIntStats } from 'node:fs';
import { resolve, win32 } from 'node:path';
import { isatty, WriteStream } from 'node:tty' with { load: 'late' };
import { attempt, errorCode, errorOf, systemError } from '../../errors';
import { optionalLibrary } from '../../koffi';
import { waitOnPool } from '../../thread-pool';
import { withFile } from '../with-file';
import type {
  DescriptorKind,
  Device,
  FileRules,
  LockNames,
  NamedDescriptor,
  OpenFile,
  ScreenWriter,
  TextConsole,
} from './file-rules';

// Names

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

function descriptorAt(path: string): NamedDescriptor | undefined {
  const fd = STANDARD_NAMES.indexOf(path);
  return fd < 0 ? undefined : { fd, isOurs: true };
}

/** Node would make a real file called NUL, which few programs can then delete. */
function deviceNamed(path: string): Device | undefined {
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
function foldCase(name: string): string {
  return name.replace(/./g, (letter) => {
    const upper = letter.toUpperCase();
    return upper.length === 1 ? upper : letter;
  });
}

/** After a colon the text would go to a hidden stream of a file that looks empty. */
function invalidNameError(path: string): Error | undefined {
  const [forbidden] = /[:*?"<>|]/.exec(path.replace(DRIVE, '')) ?? [];
  if (!forbidden || deviceNamed(path)) return undefined;
  return new Error(`a name on Windows cannot hold '${forbidden}'`);
}

function fitDatedName(path: string): string {
  const [drive = ''] = DRIVE.exec(path) ?? [];
  return deviceNamed(path) ? path : drive + path.slice(drive.length).replaceAll(':', '-');
}

/** Expands only the last part of the path, as `type` does. No real name can hold * or ?. */
function expandWildcards(path: string): string[] {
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

// The console
//
// A console interprets plain writes in its own code page, which is seldom UTF-8. libuv's terminal
// streams convert to UTF-16 for it, and also make colours work.

const [LF, CTRL_Z] = [0x0a, 0x1a];

const CONSOLE: TextConsole = {
  writerFor,
  keyboardFor: (fd) => (fd === 0 ? fd : openConsole('read')),
  endsInput: (typed) => typed[0] === CTRL_Z,
};

/** The handle is always readable too, because only then is it recognised as a console. */
function openConsole(purpose: 'read' | 'write'): number {
  try {
    return openSync(Buffer.from(purpose === 'read' ? '\\\\.\\CONIN$' : '\\\\.\\CONOUT$'), 'r+');
  } catch (cause) {
    throw new Error('there is no console', { cause });
  }
}

let screen: WriteStream | undefined;

function writerFor(fd: number): ScreenWriter {
  // The stream takes ownership of any descriptor but a standard one, so it gets a new one.
  screen ??= new WriteStream(fd <= 2 ? fd : openConsole('write')).on('error', () => 0);
  const stream = screen;
  const show = async (bytes: Buffer): Promise<void> => {
    if (!isUtf8(bytes)) {
      // Text such as the output of `dir` is in the console's code page, so it is written as it is.
      for (let done = 0; done < bytes.length;) done += writeSync(fd, bytes, done);
    } else if (bytes.length > 0) {
      await new Promise<void>((resolve, reject) => {
        stream.write(bytes, (error) => (error ? reject(error) : resolve()));
      });
    }
  };
  let cutCharacter = Buffer.alloc(0);
  return {
    async write(chunk) {
      const bytes = Buffer.concat([cutCharacter, chunk]);
      const whole = bytes.subarray(0, bytes.length - cutLength(bytes));
      cutCharacter = bytes.subarray(whole.length);
      for (const part of isUtf8(whole) ? [whole] : partsOf(whole)) await show(part);
    },
    end: () => show(cutCharacter),
  };
}

/** How many bytes at the end may be the start of a character in UTF-8. */
function cutLength(bytes: Buffer): number {
  for (let length = 1; length <= Math.min(3, bytes.length); length++) {
    const leadingOnes = Math.clz32(~(bytes[bytes.length - length]! << 24));
    if (leadingOnes !== 1) return leadingOnes > length && leadingOnes <= 4 ? length : 0;
  }
  return 0;
}

/** Splits each line into its labels and the rest. The labels are UTF-8 even if the line is not. */
function* partsOf(bytes: Buffer): Generator<Buffer> {
  for (let start = 0, end; start < bytes.length; start = end) {
    end = bytes.indexOf(LF, start) + 1 || bytes.length;
    const line = bytes.subarray(start, end);
    const [valid = ''] = line.toString().split('\ufffd', 1);
    const validBytes = line.subarray(0, Buffer.byteLength(valid));
    const labels = validBytes.findLastIndex((byte) => byte < 0x80) + 1;
    yield* [line.subarray(0, labels), line.subarray(labels)];
  }
}

// Pipes

const kernel32 = optionalLibrary('kernel32.dll', ['intptr_t __stdcall GetStdHandle(int which)']);
const ntdll = optionalLibrary('ntdll.dll', [
  'int __stdcall NtQueryInformationFile(intptr_t, void *, void *, uint32_t, int)',
]);

/** koffi gives each function a form that runs on the thread pool, and takes a callback. */
type WithAsync = { async(...values: unknown[]): void };

// From <winbase.h>, and FILE_PIPE_LOCAL_INFORMATION of <ntifs.h>.
const STD_INPUT_HANDLE = -10;
const PIPE_INFO = { kind: 24, size: 40, stateAt: 32 };
const ENDED_STATES = { disconnected: 1, closing: 4 };

/** The query runs on the thread pool, because it blocks while a write to the pipe is pending. */
async function hasLostReader(fd: number): Promise<boolean> {
  if (fd > 2) return false;
  const handle = kernel32()?.GetStdHandle(STD_INPUT_HANDLE - fd);
  const query = ntdll()?.NtQueryInformationFile as WithAsync | undefined;
  if (handle === undefined || !query) return false;
  const { kind, size, stateAt } = PIPE_INFO;
  const [outcome, info] = [Buffer.alloc(16), Buffer.alloc(size)];
  const status = await waitOnPool((done) => query.async(handle, outcome, info, size, kind, done));
  return status === 0 && Object.values(ENDED_STATES).includes(info.readUInt32LE(stateAt));
}

// Descriptors and open files

/** libuv's `rdev` for NUL: FILE_DEVICE_NULL of <winioctl.h>, shifted. */
const NULL_DEVICE = 0x15n << 16n;

const NAMED_PIPES: LockNames = {
  nameFor({ fd, path }) {
    const key = keyOfStats(statsOf(fd)) ?? hashOf(foldCase(resolve(path)));
    return `\\\\.\\pipe\\streamtool-writer-${key}`;
  },
  // The pipe is opened as a file, because `connect` would wait for a listener that is busy.
  isTaken: async (name) => errorCode(errorOf(() => closeSync(openSync(name, 'r')))) !== 'ENOENT',
  // Windows refuses a second listener, but Wine does not.
  refusesSecond: false,
};

interface Description {
  readonly kind: DescriptorKind;
  readonly stats: BigIntStats;
}

// These are examined at the start, since fstat blocks while another thread uses the handle.
const standard = [0, 1, 2].map((fd) => attempt(() => examine(fd)));

function describe(fd: number): Description {
  return standard[fd] ?? examine(fd);
}

function examine(fd: number): Description {
  const stats = statsOf(fd);
  if (stats.isFile()) return { kind: 'file', stats };
  if (stats.isDirectory()) return { kind: 'directory', stats };
  // Node's isFIFO is never true here.
  if (!stats.isCharacterDevice()) return { kind: 'pipe', stats };
  return { kind: isatty(fd) ? 'terminal' : 'device', stats };
}

/** A handle that was opened for appending may not truncate, so the file is opened again. */
function truncate({ fd, path }: OpenFile, size: number): void {
  withFile(path, constants.O_WRONLY, (writable) => {
    if (statsOf(writable).ino !== statsOf(fd).ino) throw systemError('ENOENT');
    ftruncateSync(writable, size);
  });
}

/**
 * lstat works on a file that we only may not open. It fails on one whose deletion is pending, which
 * its folder still lists. The deletion may complete at any moment, so the folder is listed first.
 */
function isDeleted(path: string): boolean {
  const folder = resolve(path, '..');
  const names = attempt(() => readdirSync(folder)) ?? [];
  const wasListed = names.some(
    (name) => foldCase(resolve(folder, name)) === foldCase(resolve(path)),
  );
  const error = errorOf(() => lstatSync(path));
  return error !== undefined && (wasListed || errorCode(error) === 'ENOENT');
}

/** Some network and virtual drives give every file the number 0. */
function keyOfStats({ dev, ino }: BigIntStats): string | undefined {
  return ino === 0n ? undefined : `${BigInt.asUintN(32, dev)}-${ino}`;
}

function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

function statsOf(fd: number): BigIntStats {
  return fstatSync(fd, { bigint: true });
}

export const WINDOWS: FileRules = {
  deviceNamed,
  descriptorAt,
  duplicatesNamedDescriptors: false,
  foldCase,
  invalidNameError,
  fitDatedName,
  expandWildcards,

  kindOf: (fd) => describe(fd).kind,
  neverWaits(fd) {
    const { kind, stats } = describe(fd);
    return kind === 'file' || kind === 'directory' || stats.rdev === NULL_DEVICE;
  },
  areSameFile(first, second) {
    const [one, other] = [describe(first), describe(second)];
    if (one.kind !== other.kind) return false;
    // A process has only one console. A pipe's inode number in libuv is that of its handle.
    if (one.kind === 'terminal' || first === second) return true;
    if (one.stats.rdev === NULL_DEVICE) return other.stats.rdev === NULL_DEVICE;
    return one.stats.ino !== 0n && keyOfStats(one.stats) === keyOfStats(other.stats);
  },
  hasLostReader,
  console: CONSOLE,
  endKeys: 'Ctrl-Z and Enter',

  // The device is left out, since some versions of libuv give stat and fstat different ones.
  identityOf: ({ ino }) => String(ino),
  keyOf(file, stats) {
    if (typeof file === 'number') return keyOfStats(stats);
    return keyOfStats(attempt(() => withFile(file, 'r', statsOf)) ?? stats);
  },
  lockNames: NAMED_PIPES,
  hasFlock: false,
  truncate,
  isInUse: (error) => errorCode(error) === 'EBUSY',
  isGone: (error, path) =>
    errorCode(error) === 'EPERM' ? isDeleted(path) : errorCode(error) === 'ENOENT',
  keepsDeletedNames: true,
};
