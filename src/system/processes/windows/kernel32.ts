import { attempt } from '../../errors';
import { bindLibrary } from '../../libc';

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

let native: { calls: Kernel32 | undefined } | undefined;

/** Loads the library on the first call. Returns undefined if the native part cannot load. */
export function kernel32(): Kernel32 | undefined {
  native ??= { calls: attempt(() => bindLibrary<Kernel32>('kernel32.dll', PROTOTYPES)) };
  return native.calls;
}
