// A format decides how an output's lines are written: as labelled text, JSON, syslog records or a
// page. It has one method for each kind of event, and does no I/O.
//
// A format does not count lines from one call to the next. The graph does that, and passes in a
// `Position`. So a line has the same number in every format, whatever a short view has left out.
import type { CiCommand, Gap, Origin } from '../text/events';
import type { RunRecord } from './run-record';

/** What a method yields need only stay valid until the next item is requested. */
export interface Format {
  /** Writes what comes before the first line. It is called at once, even if no input has come. */
  start?(): Iterable<Buffer>;
  /** Writes some text. If the format's row asks for `wholeLines`, only the last can lack its LF. */
  text(bytes: Buffer, origin: Origin, position: Position): Iterable<Buffer>;
  /** Writes several lines as one, if the settings have `multiline`. The default is `text`. */
  record?(lines: Buffer, origin: Origin, position: Position): Iterable<Buffer>;
  /** Returns what stands for the omitted lines. That is nothing if `gap.bytes` is empty. */
  gap(gap: Gap): Buffer;
  /** Returns a command as the runner must get it. Without this method, it is ordinary text. */
  ciCommand?(command: CiCommand): Buffer;
  /** Writes what is still held, and what comes after the last line. */
  end?(origin: Origin): Iterable<Buffer>;
  /** `end` is not called before this has resolved. */
  readonly mayEnd?: Promise<unknown> | undefined;
}

/** What came before the bytes of a call, omitted lines included. */
export interface Position {
  /** How many lines have begun. The next line to begin is number `lines + 1`. */
  readonly lines: number;
  /** How many of those were empty. They are counted only for `--number-nonblank`. */
  readonly emptyLines: number;
  /** The time of the last of them, as `elapsedAt` gives it. */
  readonly previousTime: bigint;
  /** Whether the bytes start in the middle of that line. */
  readonly isLineOpen: boolean;
}

export interface FormatContext {
  /** The command whose output this is, if there is one. */
  readonly run: RunRecord;
  /** Masks secrets in text that passes no filter, such as a page's title. */
  readonly mask: (text: string) => string;
}
