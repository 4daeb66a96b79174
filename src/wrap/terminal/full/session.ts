// `--pty=full`: the command runs in a terminal session of its own, as under `script`.
//
//   keyboard -> real terminal (raw) -> streamtool -> new terminal -> command
//   screen   <- real terminal       <- streamtool <- new terminal <- command
//                                          |
//                                    other outputs
//
// The new terminal does all that the real one would have done: it echoes, edits lines and turns
// Ctrl-C into a signal. So the echo, writes to /dev/tty and ordinary output reach us as one stream,
// in the order of the screen. A monitor process leads the session (see monitor.ts).
import { libc } from '../../../system/libc';
import type { Environment, Launch, RunningCommand } from '../../../system/processes/process-rules';
import {
  addsReturns,
  asUnattended,
  readsLines,
  SignalKeys,
} from '../../../system/terminals/terminal-modes';
import { hasInput, leadsProcessGroup } from '../../../system/terminals/terminals';
import { Timer, waitAtMost } from '../../../system/waiting';
import { CR, LF } from '../../../text/lines';
import type { TerminalLink } from '../link';
import type { TerminalSource } from '../terminal-source';
import { EndOfInput } from './end-of-input';
import { MonitoredCommand } from './monitor-client';
import { isReplaced } from './real-terminal';
import type { RealTerminal } from './real-terminal';

/** The delay before a paste is tried again, when the command's terminal has no room for it. */
const TYPING_RETRY_MS = 5;
/** How long the command's last output gets to reach the screen before the modes are restored. */
const DRAIN_TIMEOUT_MS = 500;
/** How long a script that started us gets to die of Ctrl-C, before we read keys again. */
const CALLER_WAIT_MS = 300;

/** What the command line shares with a session. The library passes none of these options. */
interface SessionOptions {
  readonly real?: RealTerminal | undefined;
  /** Gives the session's terminals the size that they should have, and tells whether it is new. */
  readonly updateSize?: () => boolean;
  /** The descriptors above 2 that the command inherits. */
  readonly inherited?: readonly number[];
}

export class TerminalSession implements TerminalLink {
  private real: RealTerminal | undefined;
  private command: MonitoredCommand | undefined;
  private readonly signalKeys = new SignalKeys();
  private hasEnded = false;
  private isForeground: boolean;
  private endsOfInput: EndOfInput[] = [];

  /** The first source is the controlling terminal. A second one is for stderr. */
  constructor(
    private readonly sources: readonly TerminalSource[],
    private readonly options: SessionOptions = {},
  ) {
    const real = (this.real = options.real);
    this.isForeground = !real?.isInBackground;
    for (const source of sources) {
      const { defaultModes } = source;
      source.setInitialModes(
        real ? (real.modesForCommand ?? defaultModes) : asUnattended(defaultModes),
      );
      const addedReturns = new AddedReturns(source);
      source.onOutput = (chunk) => this.onOutput(chunk, addedReturns);
    }
    if (!real) this.loseKeyboard();
    else Object.assign(real, { onKeys: this.onKeys, onLost: () => this.loseKeyboard() });
    if (options.updateSize) {
      process.on('SIGWINCH', () => this.noticeForeground() || this.followResize());
    }
  }

  get relaysKeys(): boolean {
    return this.real !== undefined;
  }

  /** The descriptors are passed on before the first `await`, so the caller may then close them. */
  readonly start = async (launch: Launch): Promise<RunningCommand> => {
    const [stdin = 0, stdout = 1, ...others] = launch.stdio;
    const stdio = [typeof stdin === 'number' && isReplaced(stdin) ? stdout : stdin, stdout];
    const command = new MonitoredCommand(
      { ...launch, env: this.withOwnTerminal(launch.env), stdio: [...stdio, ...others] },
      this.options.inherited ?? [],
      { terminalPath: this.sources[0]!.path, isForeground: this.isForeground },
    );
    this.command = command;
    // Until the command has its terminal, Ctrl-C has to stay a signal to us.
    await command.started;
    this.resume();
    const onEnd = (): Promise<void> => this.onCommandEnd();
    command.ended.then(onEnd, onEnd);
    return command;
  };

  pause(): void {
    this.real?.release();
  }

  resume(): void {
    if (this.hasEnded) return;
    this.isForeground = !this.real?.isInBackground;
    if (!this.isForeground) this.pause();
    else if (this.real?.take() === false) this.loseKeyboard();
    this.command?.move(this.isForeground);
    this.followResize();
  }

  /** A shell's `fg` sends no SIGCONT to a job that is running in the background. */
  noticeForeground(): boolean {
    if (this.isForeground || this.real?.isInBackground) return false;
    this.resume();
    return true;
  }

  loseKeyboard(): void {
    this.pause();
    this.real = undefined;
    if (this.endsOfInput.length > 0) return;
    this.endsOfInput = this.sources.map(
      (source) => new EndOfInput(source, () => this.command?.leader),
    );
  }

  async close(): Promise<void> {
    this.pause();
    await this.command?.endSession();
  }

  /** A program that opened the real terminal, as gpg does by GPG_TTY, would compete for its keys. */
  private withOwnTerminal(env: Environment): Environment {
    const realPaths = this.real ? [0, 1, 2].map((fd) => libc()!.ttyname(fd)) : [];
    const names = Object.keys(env).filter((name) => env[name] && realPaths.includes(env[name]));
    return { ...env, ...Object.fromEntries(names.map((name) => [name, this.sources[0]!.path])) };
  }

  /** Releases the real terminal, so that Ctrl-C reaches us if a leftover child keeps us waiting. */
  private async onCommandEnd(): Promise<void> {
    this.hasEnded = true;
    this.real?.setReading(false);
    const drained = Promise.all(this.sources.map((source) => source.drained()));
    await waitAtMost(DRAIN_TIMEOUT_MS, drained);
    this.pause();
  }

  private followResize(): void {
    if (this.isForeground && this.options.updateSize?.()) this.command?.noteSignal('SIGWINCH');
  }

  /** The real terminal puts back exactly the CRs that are taken out here, so the screen is exact. */
  private onOutput(chunk: Buffer, addedReturns: AddedReturns): Buffer | undefined {
    for (const endOfInput of this.endsOfInput) endOfInput.noteOutput();
    const plain = addedReturns.removeFrom(chunk);
    this.real?.setAddsReturns(plain !== undefined || !chunk.includes(LF));
    return plain;
  }

  private readonly onKeys = (keys: Buffer): void => {
    const [main, second] = this.sources as [TerminalSource, TerminalSource?];
    const { modes } = main;
    if (!modes) return;
    const signals = this.signalKeys.signalsOf(modes, keys);
    // A pager such as less reads its keys from the terminal on stderr, and shows that by its modes.
    const secondModes = readsLines(modes) && signals.length === 0 ? second?.modes : undefined;
    const isForOurJob = signals.length > 0 && libc()?.tcgetpgrp(main.fd) === this.command?.group;
    this.type(secondModes && !readsLines(secondModes) ? second! : main, keys);
    if (isForOurJob && this.real?.signalsOurGroup) {
      signals.forEach((signal) => this.signalCaller(signal));
    }
  };

  private type(terminal: TerminalSource, keys: Buffer): void {
    const rest = Buffer.from(terminal.type(keys));
    this.real?.setReading(rest.length === 0 && !this.hasEnded);
    if (rest.length === 0) return;
    new Timer(() => this.type(terminal, rest), { unref: true }).start(TYPING_RETRY_MS);
  }

  /** A script that started us is in the same job, so Ctrl-C has to reach it too. */
  private signalCaller(signal: NodeJS.Signals): void {
    this.command?.noteSignal(signal);
    if (!leadsProcessGroup()) {
      // Restore the modes first: if the script dies before us, its shell keeps the modes it finds.
      this.pause();
      new Timer(() => this.resume(), { unref: true }).start(CALLER_WAIT_MS);
    }
    process.kill(0, signal);
  }
}

/**
 * Takes out the CR that a terminal puts before each LF, so that logs get the command's own bytes.
 *
 * A program in raw mode writes its own CR LF, and that is kept. Nothing marks the place in the
 * output where the mode changed. So CRs are removed from a chunk if the terminal adds them now, or
 * may have done since the previous chunk, unless a bare LF shows that it did not.
 */
class AddedReturns {
  private didAdd: boolean;

  constructor(private readonly source: TerminalSource) {
    this.didAdd = this.addsNow();
    source.onModeSwitch = (isBetweenChunks) => {
      // Output that is still waiting may have been written in either mode.
      this.didAdd = this.addsNow() || !isBetweenChunks || hasInput(source.fd);
    };
  }

  /** Removes added CRs in place and returns the result, or undefined if the terminal added none. */
  removeFrom(chunk: Buffer): Buffer | undefined {
    const didAdd = this.didAdd;
    this.didAdd = this.addsNow();
    return (didAdd || this.didAdd) && !hasBareLineFeed(chunk) ? withoutReturns(chunk) : undefined;
  }

  private addsNow(): boolean {
    const { modes } = this.source;
    return modes ? addsReturns(modes) : this.didAdd;
  }
}

function hasBareLineFeed(chunk: Buffer): boolean {
  for (let at = chunk.indexOf(LF); at !== -1; at = chunk.indexOf(LF, at + 1)) {
    if (chunk[at - 1] !== CR) return true;
  }
  return false;
}

/** Every LF in the chunk must follow a CR. */
function withoutReturns(chunk: Buffer): Buffer {
  let length = 0;
  let start = 0;
  for (let at = chunk.indexOf(LF); at !== -1; at = chunk.indexOf(LF, at + 1)) {
    chunk.copyWithin(length, start, at - 1);
    length += at - 1 - start;
    start = at;
  }
  chunk.copyWithin(length, start);
  return chunk.subarray(0, length + chunk.length - start);
}
