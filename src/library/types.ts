// The library's public types. They import nothing, so that no internal type becomes public.

/** Text is written as UTF-8. */
export type Data = Uint8Array | string;

/** What a step gives: bytes to pass on, or nothing. */
export type StepResult = Data | undefined | null | void;

/** A filter of your own that sees the input in chunks, cut anywhere. The bytes are yours to keep. */
export interface ChunkFilter {
  chunk(bytes: Buffer): StepResult;
  end?(): StepResult;
}

/**
 * A filter of your own that sees each line without its line end. What it returns gets that line end
 * back; returning nothing drops the line. The bytes are yours to keep.
 */
export interface LineFilter {
  line(bytes: Buffer): StepResult;
  end?(): StepResult;
}

declare const builtIn: unique symbol;

/** One of `filters`. It has no state, so it can be used in any number of chains. */
export interface BuiltInFilter {
  readonly [builtIn]: true;
}

export type Pattern = RegExp | string;

export interface RecordOptions {
  /** Works on records. Each match of a pattern starts one, and `true` recognises stack traces. */
  readonly multiline?: boolean | Pattern;
  /** How long a record waits for another line: milliseconds, or a duration such as `'1s'`. */
  readonly flushInterval?: number | string;
}

export interface MatchOptions extends RecordOptions {
  readonly ignoreCase?: boolean;
  /** How many lines to keep on each side of a line that is kept. */
  readonly context?: number;
  /** Each of these overrules `context` on its side. */
  readonly before?: number;
  readonly after?: number;
}

export interface RenderOptions {
  /** The default is `plain`. */
  readonly mode?: 'plain' | 'color';
  /** Such as `'120x40'`. The default is the command's terminal, or else no wrapping. */
  readonly screenSize?: string | { readonly columns: number; readonly rows: number };
  /** How long a row waits to be redrawn: milliseconds, or a duration such as `'2s'`. */
  readonly flushInterval?: number | string;
}

/** Each does what the option of the same name does. A string pattern is a regular expression. */
export interface BuiltInFilters {
  stripAnsi(): BuiltInFilter;
  collapseCr(): BuiltInFilter;
  render(options?: RenderOptions): BuiltInFilter;
  match(...patterns: Pattern[] | [...Pattern[], MatchOptions]): BuiltInFilter;
  exclude(...patterns: Pattern[] | [...Pattern[], MatchOptions]): BuiltInFilter;
  replace(pattern: Pattern, replacement: string): BuiltInFilter;
  redact(...secrets: string[]): BuiltInFilter;
  /** Next to `tail`, it makes one view with it, which has a line for each gap. */
  head(lines: number): BuiltInFilter;
  tail(lines: number): BuiltInFilter;
  /** It holds for the chain's `head`, `tail` and `html`, wherever it stands before `html`. */
  mark(...patterns: Pattern[]): BuiltInFilter;
  number(options?: {
    width?: number;
    start?: number;
    separator?: string;
    format?: 'rn' | 'rz' | 'ln';
    nonblank?: boolean;
  }): BuiltInFilter;
  prefix(text: string): BuiltInFilter;
  timestamp(options?: { format?: string; utc?: boolean }): BuiltInFilter;
  elapsed(format?: string): BuiltInFilter;
  delta(format?: string): BuiltInFilter;
  /** With `merge`, a line that is a JSON object stays that object, and gains what it lacks. */
  json(options?: { prefix?: string; merge?: boolean } & RecordOptions): BuiltInFilter;
  /** Labels or `json` before it make the record's message. Only `compress` can follow it. */
  syslog(options?: { tag?: string; octetCounting?: boolean } & RecordOptions): BuiltInFilter;
  /** Labels just before it go in the gutter. Only `compress` can follow it. */
  html(): BuiltInFilter;
  /** Comes before the other built-in filters. */
  fromEncoding(name: string): BuiltInFilter;
  toEncoding(name: string): BuiltInFilter;
  /** Comes last. With no format, the suffix of the file's name chooses one, or else it is gzip. */
  compress(format?: 'gzip' | 'zstd' | 'xz' | 'brotli', level?: number): BuiltInFilter;
}

export type Filter = BuiltInFilter | ChunkFilter | LineFilter;

/** Memory, a descriptor, or any stream or other iterable of chunks. */
export type Source = Data | number | Iterable<Data> | AsyncIterable<Data>;

/** A sink that the fan-out opens, and closes at its end. Each option is the flag of that name. */
export interface TargetSink {
  /** A file's name, or anything else that `--to` takes. */
  readonly to: string;
  readonly append?: boolean;
  readonly mkdir?: boolean;
  readonly dated?: boolean;
  /** Whether `dated`, and rotation on the clock, use UTC. */
  readonly utc?: boolean;
  /** Bytes, or a size such as `'100M'`. */
  readonly rotateSize?: number | string;
  /** `'hourly'`, `'daily'` or `'weekly'`; or an age, in milliseconds or such as `'1d'`. */
  readonly rotateEvery?: number | string;
  readonly keep?: number;
  /** Bytes, or a size such as `'2G'`. It needs rotation or `dated`, as `keepAge` does. */
  readonly keepSize?: number | string;
  /** Milliseconds, or a duration such as `'30d'`. */
  readonly keepAge?: number | string;
  /** The path of a client certificate for `tls://`, in PEM format. It may hold the key too. */
  readonly tlsCert?: string;
  /** The path of that certificate's private key. */
  readonly tlsKey?: string;
  /** `true`, or how much may wait: bytes, or a size such as `'8M'`. */
  readonly bestEffort?: boolean | number | string;
}

/** An array that collects the chunks, a descriptor, a callback (awaited), a stream, or a target. */
export type Sink =
  Buffer[] | number | ((bytes: Buffer) => unknown) | NodeJS.WritableStream | TargetSink;

export interface FanOutOptions {
  /**
   * Receives a target's warnings, such as that lines were dropped. The default is
   * `process.emitWarning`.
   */
  readonly onWarning?: (message: string) => void;
}

/** An additional input of a fan-out. It can be used any number of times, also concurrently. */
export interface Inlet {
  /** Reads the source to its end, and leaves the fan-out open. */
  run(source: Source): Promise<void>;
}

/** Sends its input to many sinks, each through its own filters. It closes only what it opened. */
export interface FanOut {
  /**
   * Adds a sink, which gets the input from the next chunk on. Returns a function that removes it,
   * and resolves once its filters have been finished and all has been written.
   */
  add(sink: Sink, filters?: readonly Filter[]): () => Promise<void>;
  /**
   * Reads the source to its end; a fan-out runs once. A failing sink does not affect the others: its
   * error is thrown at the end, in an AggregateError if there are several.
   */
  run(source: Source): Promise<void>;
  /**
   * Makes an inlet. Each use of it has its own filter state, and its lines are never mixed with
   * others.
   */
  inlet(filters?: readonly Filter[]): Inlet;
  /** Waits for the inlets that are in use, and finishes every sink. It throws as `run` does. */
  close(): Promise<void>;
}

/** Kept in the result, thrown away, left on this process's own descriptor, or sent to a fan-out. */
export type CommandOutput = 'capture' | 'mute' | 'inherit' | FanOut | Inlet;

export interface RunOptions {
  /** The command's stdin. The default is this process's. */
  readonly input?: Source;
  /** The default is `capture`. */
  readonly stdout?: CommandOutput;
  /** The default is `capture`. `merge` gives it the same descriptor as stdout. */
  readonly stderr?: CommandOutput | 'merge';
  /**
   * `true` or `output` gives the streams that are captured or sent to a fan-out a pseudo-terminal
   * each. With `full`, stdout's is also the command's controlling terminal, and its stdin unless
   * that is a pipe, a file or `input`. It has no keyboard, so a read from it gets end of file.
   */
  readonly pty?: boolean | 'output' | 'full';
  /** Nothing is preloaded or added to the command's environment. */
  readonly keepBuffering?: boolean;
  readonly cwd?: string;
  /** The whole environment. The default is this process's. */
  readonly env?: Readonly<Partial<Record<string, string>>>;
  /** The command is one string for the system's shell, and there are no `args`. */
  readonly shell?: boolean;
  /** Ends the command and its descendants with SIGTERM, then SIGKILL. What they printed is kept. */
  readonly signal?: AbortSignal;
  /** Does the same after that long: milliseconds, or a duration such as `'10m'`. 0 is no limit. */
  readonly timeout?: number | string;
  /** Does the same after that long with no byte on the streams that are captured or sent on. */
  readonly idleTimeout?: number | string;
  /** What a timeout sends in place of SIGTERM: a name such as `'SIGQUIT'`, or a number. */
  readonly timeoutSignal?: string | number;
  /** The time between that signal and SIGKILL. The default is 5 s. */
  readonly killAfter?: number | string;
  /** Once the command has ended, the longest wait for other processes that hold its streams. */
  readonly linger?: number | string;
}

export interface RunResult {
  /** `null` if a signal ended the command, or it was aborted before it began. */
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
  /** Empty unless captured. */
  readonly stdout: Buffer;
  readonly stderr: Buffer;
  readonly aborted: boolean;
  readonly timedOut: boolean;
}
