// Everything about processes that differs between systems is behind `ProcessRules`.
// `processes.ts` picks this system's implementation, from `unix/` or `windows/`, and adds to
// the first from `darwin.ts` on macOS.
//
// For example, `run --timeout 5s -- make` calls `createRelay` and `trackTree`, and then `start`. A
// SIGTERM that we receive goes through the relay, which sends it on unless make has received it
// too. After 5 s the tree lists make and its descendants for the report, and kills them. If make
// dies by a signal with no timeout, `dieBy` ends this process in the same way.
//
// The "native part" is koffi, through which we call C. It may be missing, so each use has a
// fallback.
import type { ChildProcess } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';

/** How a process ends: with a status, or by a signal. */
export type ExitStatus = number | NodeJS.Signals;

export type Environment = Partial<Record<string, string>>;

/** A mode as stdbuf takes it: `L` for lines, or a buffer size, which is 0 for none. */
export type StdioMode = 'L' | number;

export interface Buffering {
  readonly input?: StdioMode | undefined;
  readonly output?: StdioMode | undefined;
  readonly error?: StdioMode | undefined;
}

export interface CommandLine {
  readonly command: string;
  readonly args: readonly string[];
  /** Whether the arguments are quoted already, on a system whose programs get them as one string. */
  readonly isVerbatim?: boolean;
}

/** Where a command is searched for. The defaults are the system's PATH and our working folder. */
export interface Lookup {
  readonly env?: Environment | undefined;
  readonly cwd?: string | undefined;
}

/** Everything that is needed to start a command. */
export interface Launch extends CommandLine, Lookup {
  readonly env: Environment;
  /** For each of the command's descriptors, the one of ours that it gets. */
  readonly stdio: readonly (number | 'ignore' | 'pipe')[];
  /** Starts the command with SIGHUP ignored, as `nohup` does. This needs the native part. */
  readonly ignoresHangup?: boolean;
  /** Called when a signal has stopped the command. This needs the native part. */
  readonly onStop?: (signal: NodeJS.Signals) => void;
}

export interface RunningCommand {
  readonly pid: number | undefined;
  /** The pipes to the command's stdin and from its stdout, if `stdio` asked for them. */
  readonly stdin?: Writable | null;
  readonly stdout?: Readable | null;
  /** Rejects, with the system's error code, if the command could not be started. */
  readonly ended: Promise<ExitStatus>;
  /** Does nothing once the command has ended. */
  kill(signal: NodeJS.Signals): void;
  /** Continues the command after `onStop`, unless something else has done so already. */
  resume?(): void;
  /** Whether the command is stopped now. It is missing unless we wait for the command ourselves. */
  isStopped?(): boolean;
  /** The process group that the command has in place of ours, if it was given one. */
  readonly group?: number | undefined;
  /** Signals that group. */
  killGroup?(signal: NodeJS.Signals): void;
}

/** Makes each signal that we receive reach the command once, and kills it if we are killed. */
export interface SignalRelay {
  /** Has the command killed if this process dies before the command has ended. */
  killOnOurDeath(command: RunningCommand): void;
  /** Sends the signal to the command and to the rest of `tree`, except those that have it already. */
  pass(signal: NodeJS.Signals, command: RunningCommand, tree?: ProcessTree): Promise<void>;
  /** Drops the signal, if `pass` has yet to send it. */
  cancel(signal: NodeJS.Signals): void;
  /** Ends the relay's helper process. */
  dismiss(): Promise<void>;
}

export interface LiveProcess {
  readonly pid: number;
  /** A word or two for people, such as `sleeping`. */
  readonly state: string;
  readonly commandLine: string;
}

/** A command and all of its descendants, also those whose parent has ended. */
export interface ProcessTree {
  /** Variables to add to the command's environment. */
  readonly env: Environment;
  /**
   * Call it straight after the command has been started. `ownPipes` are our descriptors for the
   * streams that were made for this command alone.
   */
  attach(pid: number, ownPipes?: readonly number[]): void;
  /** The command and all living descendants, parents first. */
  list(): LiveProcess[];
  /** Sends the signal to each of them. */
  kill(signal: NodeJS.Signals): void;
  /** Stops tracking. Processes that are still alive keep running. */
  release(): void;
}

/** A shell that survives Ctrl-C, since it must take our last lines. It ends when its input does. */
export type SignalProofShell = ChildProcess & { killWithDescendants(): void };

/** All that differs between systems in finding, starting and ending a process. */
export interface ProcessRules {
  /** The signals by which people end a process. */
  readonly terminationSignals: readonly NodeJS.Signals[];
  /** A signal that was sent to the command and to us may reach us this many milliseconds later. */
  readonly signalDelayMs: number;
  /**
   * Whether SIGHUP asks us to reopen files. Call it at the start, before a terminal can hang up.
   */
  reopensOnHangup(): boolean;
  /** Whether there are pseudo-terminals, FIFOs, preloaded libraries and a kernel that reads `#!`. */
  readonly isUnix: boolean;
  /** The variables that set the buffering of C's stdio, where the C library itself reads any. */
  stdioVariables?(modes: Buffering): Environment;

  /** Lists the descriptors above 2 that the parent left open. */
  findInherited(): number[];
  /** Finds the file that `start` would execute. */
  findCommandFile(command: string, lookup: Lookup): string | undefined;
  /** Returns the command line that makes the system's shell run `script`. */
  shellCommand(script: string): CommandLine;
  /** Quotes a word as a person would for that shell. */
  quoteWord(word: string): string;
  /** Whether the word is a keyword or a built-in command of that shell. */
  isShellWord(word: string): boolean;
  /** A line for that shell that runs COMMAND with a variable set. */
  readonly settingExample: string;

  /** May throw, as well as reject, if the command cannot be started. */
  start(launch: Launch): RunningCommand;
  /** Call it before the command starts. */
  createRelay(): SignalRelay;
  /** Call it before the command starts. A library must not become the parent of its orphans. */
  trackTree(options: { adoptsOrphans: boolean }): ProcessTree;
  /** Starts the shell for a `--pipe` output. */
  startSignalProofShell(script: string, stdin: number | 'pipe', env: Environment): SignalProofShell;
  /**
   * Starts a program between two pipes, with an empty environment. It survives signals to the job.
   */
  startSignalProofFilter(path: string, args: readonly string[]): ChildProcess;

  /** Ends this process by the signal. If that is not possible, returns the equivalent status. */
  dieBy(signal: NodeJS.Signals): number;
  /** Ends this process without waiting for its threads. It returns if the native part is missing. */
  exitAtOnce(status: number): void;
  /** Does the same without the native part, and so cannot choose the status. */
  terminate(): void;
}
