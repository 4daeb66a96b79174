// The library's public types. They import nothing, so that no inner name becomes a promise.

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

/** Each does what the option of the same name does. A string pattern is a regular expression. */
export interface BuiltInFilters {
  stripAnsi(): BuiltInFilter;
  collapseCr(): BuiltInFilter;
  match(...patterns: (RegExp | string)[]): BuiltInFilter;
  exclude(...patterns: (RegExp | string)[]): BuiltInFilter;
  replace(pattern: RegExp | string, replacement: string): BuiltInFilter;
  redact(...secrets: string[]): BuiltInFilter;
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
  json(options?: { prefix?: string }): BuiltInFilter;
  /** Comes before the other built-in filters. */
  fromEncoding(name: string): BuiltInFilter;
  toEncoding(name: string): BuiltInFilter;
  /** Comes last. */
  compress(format?: 'gzip' | 'zstd' | 'xz' | 'brotli', level?: number): BuiltInFilter;
}

export type Filter = BuiltInFilter | ChunkFilter | LineFilter;

/** Memory, a descriptor, or any stream or other iterable of chunks. */
export type Source = Data | number | Iterable<Data> | AsyncIterable<Data>;

/** An array that collects the chunks, a descriptor, a callback (which is awaited), or a stream. */
export type Sink = Buffer[] | number | ((bytes: Buffer) => unknown) | NodeJS.WritableStream;

/** Sends one input to many sinks, each through its own filters. It closes none of them. */
export interface FanOut {
  /**
   * Adds a sink, which gets the input from the next chunk on. Returns a function that removes it,
   * and resolves once its filters have been finished and all has been written.
   */
  add(sink: Sink, filters?: readonly Filter[]): () => Promise<void>;
  /**
   * Reads the source to its end; a fan-out runs once. A failing sink costs the others nothing: its
   * error is thrown at the end, in an AggregateError if there are several.
   */
  run(source: Source): Promise<void>;
}

/** Kept in the result, thrown away, left on this process's own descriptor, or sent to a fan-out. */
export type CommandOutput = 'capture' | 'mute' | 'inherit' | FanOut;

export interface RunOptions {
  /** The default is `capture`. */
  readonly stdout?: CommandOutput;
  /** The default is `capture`. `merge` gives it the same descriptor as stdout. */
  readonly stderr?: CommandOutput | 'merge';
  /** Gives the streams that are captured or sent to a fan-out a pseudo-terminal each. */
  readonly pty?: boolean;
  readonly cwd?: string;
  /** The whole environment. The default is this process's. */
  readonly env?: Readonly<Partial<Record<string, string>>>;
}

export interface RunResult {
  /** `null` if a signal ended the command. */
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
  /** Empty unless captured. */
  readonly stdout: Buffer;
  readonly stderr: Buffer;
}
