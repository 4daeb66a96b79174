// What flows from a source to an output. Nearly all of it is `Text`. The other two kinds are made
// on the way, by a short view and by the search for a CI system's commands.
//
// An event's bytes are borrowed. They are valid only until the call that received them is done, so
// whoever keeps them must copy them, and nobody may change them.
import type { Moment } from '../system/clock';
import type { TerminalSize } from '../system/terminals/terminals';

export type Event = Text | Gap | CiCommand;

/** Many lines, or part of one. */
export interface Text {
  readonly kind: 'text';
  readonly bytes: Buffer;
  readonly origin: Origin;
}

/** Lines that `--head` and `--tail` left out. It always comes between two lines. */
export interface Gap {
  readonly kind: 'gap';
  /** The line that reports the gap. It is empty if the gap is not to be shown. */
  readonly bytes: Buffer;
  /** The origin of the last omitted line. */
  readonly origin: Origin;
  /** The number of the first omitted line, counted from 1. */
  readonly first: number;
  readonly count: number;
  /** How many of them were empty. They are counted only for `--number-nonblank`. */
  readonly emptyCount: number;
}

/** All or part of a line that a CI system's runner obeys, such as `::error::TEXT`. */
export interface CiCommand {
  readonly kind: 'ciCommand';
  readonly bytes: Buffer;
  readonly origin: Origin;
  /** The parts of one command have the same object. */
  readonly command: CommandInfo;
}

export interface CommandInfo {
  /** Whether the start of its line has already been passed on as text. */
  readonly followsText: boolean;
  /** Its first bytes, as Latin-1. */
  readonly head: string;
  /** It is `ordinary` until the line has ended. The runner must get the others as they are. */
  readonly role: 'ordinary' | 'declares a secret' | 'stops or resumes';
}

/** A declaration on its way to the runner goes past every step. Only ci/declarations.ts makes one. */
export function isDeclaration(event: Event): boolean {
  return event.kind === 'ciCommand' && event.command.role === 'declares a secret';
}

export function textEvent(bytes: Buffer, origin: Origin): Text {
  return { kind: 'text', bytes, origin };
}

export type StreamName = 'stdin' | 'stdout' | 'stderr';

/** Where some bytes came from, and when. */
export interface Origin {
  readonly stream: StreamName;
  /** The time of each line in the bytes. Unless a filter sets it, it is when the line began. */
  readonly time: Moment;
  /** When the bytes themselves arrived, if they continue a line. `arrivalOf` always gives it. */
  readonly arrival?: Moment | undefined;
  /** If the bytes continue a line, when text or an erasure last arrived for that line. */
  readonly lastDrawn?: Moment | undefined;
  /** The size that the command's terminal had when the bytes were written to it. */
  readonly screen?: TerminalSize | undefined;
  /** The file that the bytes were read from, if the input is made of files. */
  readonly file?: FileOrigin | undefined;
  /** Lists the parts of the bytes, if they hold the merged lines of several files. */
  readonly runs?: (() => readonly FileRun[]) | undefined;
}

export function arrivalOf({ arrival, time }: Origin): Moment {
  return arrival ?? time;
}

/** One of several files that make up the input. Its chunks all have the same object. */
export interface FileOrigin {
  readonly name: string;
  /** The FILE as it was typed. A log and its rotated pieces have the same object. */
  readonly operand: { readonly path: string };
  /** It is set if the chunks have no byte-order mark to show it: they start later, or are decoded. */
  readonly encoding?: TextEncoding | undefined;
  /** Whether the first chunk comes from the middle of the file. */
  readonly startsMidway?: boolean | undefined;
  /** It takes turns with other followed files, each of which may go on where it stopped. */
  readonly isInterleaved?: boolean;
}

/** What the start of a text shows of its encoding. */
export interface TextEncoding {
  /** It is undefined if the bytes need no conversion. */
  readonly name: string | undefined;
  /** The encoding that unmarked text seems to have, which is grounds only for a warning. */
  readonly resembles?: string | undefined;
}

/** Consecutive lines of one file, which end at this offset in their chunk. */
export interface FileRun {
  readonly end: number;
  readonly file: FileOrigin;
  /** Under `--log-time`, the time that was found in them, in microseconds since 1970. */
  readonly time?: number | undefined;
}
