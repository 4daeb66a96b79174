import { attempt } from '../../errors';
import { bindLibrary } from '../../libc';
import { POINTER_SIZE } from './kernel32';
import type { Kernel32 } from './kernel32';

/** The rights to ask of OpenProcess, from <winnt.h>. */
export const ACCESS = {
  terminate: 0x1,
  readMemory: 0x10,
  setQuota: 0x100,
  fullQuery: 0x400,
  query: 0x1000,
};

// From <tlhelp32.h>: TH32CS_SNAPPROCESS, and the layout of PROCESSENTRY32W.
const SNAP_PROCESSES = 0x2;
const ENTRY =
  POINTER_SIZE === 4
    ? { size: 556, pid: 8, parent: 24, name: 36 }
    : { size: 568, pid: 8, parent: 32, name: 44 };

// From <winternl.h>: the fields that lead from a process to its command line.
const PROCESS_BASIC_INFORMATION = { kind: 0, size: 6 * POINTER_SIZE, peb: POINTER_SIZE };
const PEB_PROCESS_PARAMETERS = 4 * POINTER_SIZE;
const PARAMETERS_COMMAND_LINE = 16 + 12 * POINTER_SIZE;

export interface WindowsProcessEntry {
  readonly pid: number;
  /** An orphan keeps its parent's ID, which a younger process may have been given since. */
  readonly parent: number;
  /** The name of its program's file. */
  readonly name: string;
}

interface Ntdll {
  query(process: number, kind: number, into: Buffer, size: number, written: null): number;
}

let ntdll: Ntdll | undefined;

export function listProcesses(calls: Kernel32): WindowsProcessEntry[] {
  const snapshot = calls.CreateToolhelp32Snapshot(SNAP_PROCESSES, 0);
  if (snapshot === -1) return [];
  const entries: WindowsProcessEntry[] = [];
  const entry = Buffer.alloc(ENTRY.size);
  entry.writeUInt32LE(ENTRY.size);
  let isFilled = calls.Process32FirstW(snapshot, entry);
  for (; isFilled; isFilled = calls.Process32NextW(snapshot, entry)) {
    const [name = ''] = entry.toString('utf16le', ENTRY.name).split('\0', 1);
    const [pid, parent] = [entry.readUInt32LE(ENTRY.pid), entry.readUInt32LE(ENTRY.parent)];
    entries.push({ pid, parent, name });
  }
  calls.CloseHandle(snapshot);
  return entries;
}

/** Calls `use` with a handle, and closes it. Returns undefined if the process cannot be opened. */
export function withProcess<Result>(
  calls: Kernel32,
  pid: number,
  access: number,
  use: (handle: number) => Result,
): Result | undefined {
  const handle = calls.OpenProcess(access, 0, pid);
  if (!handle) return undefined;
  try {
    return use(handle);
  } finally {
    calls.CloseHandle(handle);
  }
}

export function startTime(calls: Kernel32, pid: number): bigint | undefined {
  const [created, unused] = [Buffer.alloc(8), Buffer.alloc(8)];
  const isKnown = withProcess(calls, pid, ACCESS.query, (handle) =>
    calls.GetProcessTimes(handle, created, unused, unused, unused),
  );
  return isKnown ? created.readBigUInt64LE() : undefined;
}

/** Windows keeps a command line in the process's own memory, which may not be readable. */
export function readCommandLine(calls: Kernel32, pid: number): string | undefined {
  return withProcess(calls, pid, ACCESS.query | ACCESS.readMemory, (handle) => {
    const read = (address: bigint, offset: number, size: number): Buffer => {
      const bytes = Buffer.alloc(size);
      if (calls.ReadProcessMemory(handle, address + BigInt(offset), bytes, size, null)) {
        return bytes;
      }
      throw new Error('unreadable');
    };
    return attempt(() => {
      const peb = findPeb(handle);
      const parameters = pointerAt(read(peb, PEB_PROCESS_PARAMETERS, POINTER_SIZE), 0);
      // A UNICODE_STRING holds a length in bytes, and then the address of the text.
      const string = read(parameters, PARAMETERS_COMMAND_LINE, 2 * POINTER_SIZE);
      return read(pointerAt(string, POINTER_SIZE), 0, string.readUInt16LE()).toString('utf16le');
    });
  });
}

/** Returns the address of the process environment block, or 0. */
function findPeb(handle: number): bigint {
  ntdll ??= bindLibrary<Ntdll>('ntdll.dll', {
    query: 'int __stdcall NtQueryInformationProcess(intptr_t, int, void *, uint32_t, void *)',
  });
  const { kind, size, peb } = PROCESS_BASIC_INFORMATION;
  const information = Buffer.alloc(size);
  ntdll.query(handle, kind, information, size, null);
  return pointerAt(information, peb);
}

function pointerAt(bytes: Buffer, offset: number): bigint {
  return POINTER_SIZE === 4 ? BigInt(bytes.readUInt32LE(offset)) : bytes.readBigUInt64LE(offset);
}
