import type { ChildProcess, ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Writable } from 'node:stream';

/** How a process ends: with a status, or by a signal. */
export type ExitStatus = number | NodeJS.Signals;

export type Environment = Partial<Record<string, string>>;

export interface CommandLine {
  readonly command: string;
  readonly args: readonly string[];
  /** Whether the arguments are quoted already, on a system whose programs get them as one string. */
  readonly isVerbatim?: boolean;
}

/** Where a command is looked for. The defaults are the system's PATH and our own folder. */
export interface Lookup {
  readonly env?: Environment | undefined;
  readonly cwd?: string | undefined;
}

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
  /** If its stdin is `pipe`. */
  readonly stdin?: Writable | null;
  /** Rejects, with the system's error code, if the command could not be started. */
  readonly ended: Promise<ExitStatus>;
  /** Does nothing once the command has ended. */
  kill(signal: NodeJS.Signals): void;
  /** Continues the command after `onStop`, unless something else has done so already. */
  resume?(): void;
  /** Signals the process group that the command has in place of ours, if it was given one. */
  killGroup?(signal: NodeJS.Signals): void;
}

/** Sees to it that a signal which we received reaches the command once, and that includes SIGKILL. */
export interface SignalRelay {
  /** Has the command killed if this process dies before the command has ended. */
  killOnOurDeath(command: RunningCommand): void;
  pass(signal: NodeJS.Signals, command: RunningCommand): Promise<void>;
  dismiss(): Promise<void>;
}

export interface LivingProcess {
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
  list(): LivingProcess[];
  /** Sends the signal to each of them. */
  kill(signal: NodeJS.Signals): void;
  /** Stops tracking. Processes that are still alive keep running. */
  release(): void;
}

export interface TreeOptions {
  /** Whether this process may become the parent of the command's orphans. A library must not. */
  readonly adoptsOrphans: boolean;
}

/** A shell that outlives a Ctrl-C, since it must take our last lines. It ends when its input does. */
export type ShelteredShell = ChildProcess & { killWithDescendants(): void };

/** All that differs between systems in finding, starting and ending a process. */
export interface ProcessRules {
  /** The signals by which people end a process. */
  readonly endingSignals: readonly NodeJS.Signals[];
  /** How many milliseconds after the command we may hear of a signal that was sent to both. */
  readonly signalLag: number;
  /** Whether a SIGHUP that comes now asks for files to be opened again. Ask early. */
  reopensOnHangup(): boolean;
  /** Whether there are pseudo-terminals, FIFOs, preloaded libraries and a kernel that reads `#!`. */
  readonly isUnix: boolean;

  /** The descriptors above 2 that the parent left open. */
  findInherited(): number[];
  /** The file that `start` would start. */
  findCommandFile(command: string, lookup: Lookup): string | undefined;
  /** How to have the system's shell run `script`. */
  shellCommand(script: string): CommandLine;
  /** The word as a person would type it to that shell. */
  quoteWord(word: string): string;
  /** Whether the word means something to that shell, and is no program. */
  isShellWord(word: string): boolean;
  /** A line for that shell that runs COMMAND with a variable set. */
  readonly settingExample: string;

  /** May throw, as well as reject, if the command cannot be started. */
  start(launch: Launch): RunningCommand;
  /** Make it before the command starts. */
  createRelay(): SignalRelay;
  /** Call it before the command starts. */
  trackTree(options: TreeOptions): ProcessTree;
  startShelteredShell(script: string, stdin: number | 'pipe'): ShelteredShell;
  /** A program between pipes that outlives any signal to the whole job, with an empty environment. */
  startShelteredFilter(path: string, args: readonly string[]): ChildProcessWithoutNullStreams;

  /** Ends this process by the signal if it can. If not, it gives the status that stands for it. */
  dieBy(signal: NodeJS.Signals): number;
  /** Ends this process without waiting for its threads. It returns if the native part is missing. */
  exitAtOnce(status: number): void;
  /** The same with no native part, and so with no choice of status. */
  terminate(): void;
}
