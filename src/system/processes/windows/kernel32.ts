// The calls into Windows that Node lacks, and what they tell of other processes.
import { attempt } from '../../errors';
import { optionalLibrary } from '../../koffi';

/** A handle is an `intptr_t`. It is 0, or -1 for a snapshot, where a call has failed. */
export const kernel32 = optionalLibrary('kernel32.dll', [
  'intptr_t __stdcall CreateToolhelp32Snapshot(uint32_t flags, uint32_t pid)',
  'int __stdcall Process32FirstW(intptr_t snapshot, void *entry)',
  'int __stdcall Process32NextW(intptr_t snapshot, void *entry)',
  'intptr_t __stdcall OpenProcess(uint32_t access, int isInherited, uint32_t pid)',
  'intptr_t __stdcall GetCurrentProcess()',
  'int __stdcall GetProcessTimes(intptr_t process, void *created, void *, void *, void *)',
  'int __stdcall TerminateProcess(intptr_t process, uint32_t status)',
  'int __stdcall CloseHandle(intptr_t handle)',
  'int __stdcall SetConsoleCtrlHandler(void *handler, int isAdded)',
  'int __stdcall ReadProcessMemory(intptr_t process, uintptr_t from, void *into, size_t, void *)',
  'intptr_t __stdcall CreateJobObjectW(void *attributes, void *name)',
  'int __stdcall AssignProcessToJobObject(intptr_t job, intptr_t process)',
  'int __stdcall IsProcessInJob(intptr_t process, intptr_t job, void *answer)',
  'int __stdcall QueryInformationJobObject(intptr_t job, int kind, void *into, uint32_t, void *)',
  'int __stdcall SetInformationJobObject(intptr_t job, int kind, void *from, uint32_t size)',
  'int __stdcall TerminateJobObject(intptr_t job, uint32_t status)',
]);

export type Kernel32 = NonNullable<ReturnType<typeof kernel32>>;

const ntdll = optionalLibrary('ntdll.dll', [
  'int __stdcall NtQueryInformationProcess(intptr_t process, int kind, void *, uint32_t, void *)',
]);

/** The size of an address, on which the layout of most structures depends. */
export const POINTER_SIZE = process.arch === 'ia32' ? 4 : 8;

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
const PROCESS_BASIC_INFORMATION = { kind: 0, size: 6 * POINTER_SIZE, pebAt: POINTER_SIZE };
const PEB_PROCESS_PARAMETERS = 4 * POINTER_SIZE;
const PARAMETERS_COMMAND_LINE = 16 + 12 * POINTER_SIZE;

interface WindowsProcessEntry {
  readonly pid: number;
  /** An orphan keeps its parent's ID, which a younger process may have been given since. */
  readonly parent: number;
  /** The name of its program's file. */
  readonly name: string;
}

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
      const isRead = calls.ReadProcessMemory(handle, address + BigInt(offset), bytes, size, null);
      if (!isRead) throw new Error('unreadable');
      return bytes;
    };
    return attempt(() => {
      // This finds the process environment block. If it fails, the address is 0.
      const { kind, size, pebAt } = PROCESS_BASIC_INFORMATION;
      const information = Buffer.alloc(size);
      ntdll()?.NtQueryInformationProcess(handle, kind, information, size, null);
      const peb = pointerAt(information, pebAt);
      const parameters = pointerAt(read(peb, PEB_PROCESS_PARAMETERS, POINTER_SIZE), 0);
      // A UNICODE_STRING holds a length in bytes, and then the address of the text.
      const string = read(parameters, PARAMETERS_COMMAND_LINE, 2 * POINTER_SIZE);
      return read(pointerAt(string, POINTER_SIZE), 0, string.readUInt16LE()).toString('utf16le');
    });
  });
}

function pointerAt(bytes: Buffer, offset: number): bigint {
  return POINTER_SIZE === 4 ? BigInt(bytes.readUInt32LE(offset)) : bytes.readBigUInt64LE(offset);
}
