// The calls into Windows that Node lacks, and what they tell of other processes.
import { attempt } from '../../errors';
import { optionalLibrary } from '../../libc';

/** A handle is 0, or -1 for a snapshot, where a call has failed. */
export interface Kernel32 {
  CreateToolhelp32Snapshot(flags: number, pid: number): number;
  Process32FirstW(snapshot: number, entry: Buffer): number;
  Process32NextW(snapshot: number, entry: Buffer): number;
  OpenProcess(access: number, isInherited: number, pid: number): number;
  GetCurrentProcess(): number;
  GetProcessTimes(process: number, created: Buffer, ...others: [Buffer, Buffer, Buffer]): number;
  TerminateProcess(process: number, status: number): number;
  CloseHandle(handle: number): number;
  SetConsoleCtrlHandler(handler: null, isAdded: number): number;
  ReadProcessMemory(
    process: number,
    address: bigint,
    into: Buffer,
    size: number,
    read: null,
  ): number;
  CreateJobObjectW(attributes: null, name: null): number;
  AssignProcessToJobObject(job: number, process: number): number;
  IsProcessInJob(process: number, job: number, answer: Buffer): number;
  QueryInformationJobObject(
    job: number,
    kind: number,
    into: Buffer,
    size: number,
    written: null,
  ): number;
  SetInformationJobObject(job: number, kind: number, from: Buffer, size: number): number;
  TerminateJobObject(job: number, status: number): number;
}

const PROTOTYPES: Record<keyof Kernel32, string> = {
  CreateToolhelp32Snapshot: 'intptr_t __stdcall CreateToolhelp32Snapshot(uint32_t, uint32_t)',
  Process32FirstW: 'int __stdcall Process32FirstW(intptr_t, void *)',
  Process32NextW: 'int __stdcall Process32NextW(intptr_t, void *)',
  OpenProcess: 'intptr_t __stdcall OpenProcess(uint32_t, int, uint32_t)',
  GetCurrentProcess: 'intptr_t __stdcall GetCurrentProcess()',
  GetProcessTimes: 'int __stdcall GetProcessTimes(intptr_t, void *, void *, void *, void *)',
  TerminateProcess: 'int __stdcall TerminateProcess(intptr_t, uint32_t)',
  CloseHandle: 'int __stdcall CloseHandle(intptr_t)',
  SetConsoleCtrlHandler: 'int __stdcall SetConsoleCtrlHandler(void *, int)',
  ReadProcessMemory: 'int __stdcall ReadProcessMemory(intptr_t, uintptr_t, void *, size_t, void *)',
  CreateJobObjectW: 'intptr_t __stdcall CreateJobObjectW(void *, void *)',
  AssignProcessToJobObject: 'int __stdcall AssignProcessToJobObject(intptr_t, intptr_t)',
  IsProcessInJob: 'int __stdcall IsProcessInJob(intptr_t, intptr_t, void *)',
  QueryInformationJobObject:
    'int __stdcall QueryInformationJobObject(intptr_t, int, void *, uint32_t, void *)',
  SetInformationJobObject: 'int __stdcall SetInformationJobObject(intptr_t, int, void *, uint32_t)',
  TerminateJobObject: 'int __stdcall TerminateJobObject(intptr_t, uint32_t)',
};

/** The size of an address, on which the layout of most structures depends. */
export const POINTER_SIZE = process.arch === 'ia32' ? 4 : 8;

/** Loads the library on the first call. Returns undefined if the native part cannot load. */
export const kernel32 = optionalLibrary<Kernel32>('kernel32.dll', PROTOTYPES);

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

interface WindowsProcessEntry {
  readonly pid: number;
  /** An orphan keeps its parent's ID, which a younger process may have been given since. */
  readonly parent: number;
  /** The name of its program's file. */
  readonly name: string;
}

interface Ntdll {
  query(process: number, kind: number, into: Buffer, size: number, written: null): number;
}

const ntdll = optionalLibrary<Ntdll>('ntdll.dll', {
  query: 'int __stdcall NtQueryInformationProcess(intptr_t, int, void *, uint32_t, void *)',
});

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
  const { kind, size, peb } = PROCESS_BASIC_INFORMATION;
  const information = Buffer.alloc(size);
  ntdll()?.query(handle, kind, information, size, null);
  return pointerAt(information, peb);
}

function pointerAt(bytes: Buffer, offset: number): bigint {
  return POINTER_SIZE === 4 ? BigInt(bytes.readUInt32LE(offset)) : bytes.readBigUInt64LE(offset);
}
