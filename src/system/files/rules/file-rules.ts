// What differs between systems in files, their names and the standard descriptors. unix.ts and
// windows.ts implement `FileRules`, and other code calls this system's, which is `files`. For
// example, `files.deviceNamed('NUL')` gives the null device only on Windows.
import type { BigIntStats } from 'node:fs';

export type DescriptorKind = 'terminal' | 'pipe' | 'file' | 'socket' | 'device' | 'directory';

export interface OpenFile {
  readonly fd: number;
  readonly path: string;
}

/** A writer's lock is exclusive and needs a writable descriptor. A reader's keeps writers out. */
export type LockRole = 'writer' | 'reader';

/** A device that is recognised by its name, such as NUL. It must not be treated as a file. */
export interface Device {
  open(purpose: 'read' | 'write'): number;
}

/** The descriptor that a path such as /dev/fd/3 stands for. */
export interface NamedDescriptor {
  readonly fd: number;
  /** Whether it belongs to this process. */
  readonly isOurs: boolean;
}

/** Writes to a console. It holds back an incomplete UTF-8 character, which `end` writes out. */
export interface ScreenWriter {
  write(bytes: Buffer): Promise<void>;
  end(): Promise<void>;
}

/** The Windows console, which reads and writes characters where Unix terminals use bytes. */
export interface TextConsole {
  writerFor(fd: number): ScreenWriter;
  /** A descriptor for the same keyboard as `fd`, which its reader may close. */
  keyboardFor(fd: number): number;
  endsInput(typed: Buffer): boolean;
}

/**
 * Socket or pipe names as locks: one process can listen on a name, and its death frees the name.
 */
export interface LockNames {
  nameFor(file: OpenFile): string;
  /** Answers promptly even if the process that listens is busy or stopped. */
  isTaken(name: string): Promise<boolean>;
  /** Whether listening on a name that is taken is certain to fail. */
  readonly refusesSecond: boolean;
}

export interface FileRules {
  deviceNamed(path: string): Device | undefined;
  /** Goes by the name alone. `descriptorNamedBy` in paths.ts also follows symbolic links. */
  readonly descriptorAt: (path: string) => NamedDescriptor | undefined;
  /** Whether opening /dev/fd/N duplicates the descriptor, instead of opening its file again. */
  readonly duplicatesNamedDescriptors: boolean;
  /** A path that may open a descriptor's regular file again, whatever its name is now. */
  readonly pathToReopen?: (fd: number) => string;
  /** Gives the same result for two names that differ only in a case that the system ignores. */
  foldCase(name: string): string;
  /** Returns the error to report if the system does not allow this name. */
  invalidNameError(path: string): Error | undefined;
  /** Replaces the colons of a time of day, where a file name cannot hold them. */
  fitDatedName(path: string): string;
  /** The files that an operand stands for, where the shell leaves wildcards to the program. */
  expandWildcards(path: string): string[];

  readonly kindOf: (fd: number) => DescriptorKind;
  /** Whether reads and writes return without waiting for another process or a person. */
  neverWaits(fd: number): boolean;
  readonly areSameFile: (first: number, second: number) => boolean;
  /** Whether a pipe's reader has closed it. Present only where poll cannot tell. */
  readonly hasLostReader?: (fd: number) => Promise<boolean>;
  readonly console?: TextConsole;
  /** What a person presses to end typed input. */
  readonly endKeys: string;

  /** Returns a key that is the same for every name of a file, and unique within its folder. */
  readonly identityOf: (stats: BigIntStats) => string;
  /** Like `identityOf`, but unique across all folders and drives. It is for regular files only. */
  keyOf(file: string | number, stats: BigIntStats): string | undefined;
  readonly lockNames?: LockNames | undefined;
  readonly hasFlock: boolean;
  /** Opens a file and takes its flock in one call, or fails with EAGAIN. It needs no koffi. */
  readonly openLocked?: (path: string, role: LockRole) => number;
  /** Truncates a file that is open for appending. */
  truncate(file: OpenFile, size: number): void;
  /** Whether a call failed only because another program has the file open. */
  isInUse(error: unknown): boolean;
  /** Whether a call failed because the file has been deleted. */
  isGone(error: unknown, path: string): boolean;
  /** Whether a deleted file's name may stay unusable until every process has closed the file. */
  readonly keepsDeletedNames: boolean;
}
