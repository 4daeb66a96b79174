// The settings and types that all readers of files share, and what a path alone says of a file.
import { statSync } from 'node:fs';
import type { EntryPoint } from '../../codecs/gzip/entry-points';
import { attempt } from '../../system/errors';
import type { Notices } from '../../system/errors';
import { descriptorNamedBy, resolveFilePath } from '../../system/files/paths';
import { files } from '../../system/files/rules/files';
import type { Zone } from '../../system/zones/zone';
import type { FileOrigin } from '../../text/events';
import type { Source } from '../source';
import type { FileSystem, StoredFile } from './file-system';

/** What all the files of one run share. */
export interface ReadSettings {
  /** Files that are read at the same time must each have a buffer of their own. */
  readonly buffer: Buffer;
  readonly fs: FileSystem;
  readonly notices: Notices & { fail(subject: string, reason: string): void };
  /** Whether archives are passed on without decompression. */
  readonly isRaw: boolean;
  /** Whether an archive that cannot be unpacked is an error, as it is for a filter. */
  readonly needsText?: boolean;
  /** The encoding of files that have no byte-order mark. */
  readonly encoding: string | undefined;
  /** The longest line that may be held. */
  readonly maxLine?: number;
}

/** From `since` up to, but not including, `until`. A time is in microseconds since 1970. */
export interface TimeRange {
  readonly since?: number | undefined;
  readonly until?: number | undefined;
}

/** How lines are read by their times. */
export interface TimeSettings extends TimeRange {
  /** The zone of times that name none. */
  readonly zone: Zone;
  readonly timeFormat?: string | undefined;
  /** Whether the outputs get each line's own time, as under `--log-time`. */
  readonly logTime?: boolean | undefined;
  /** The start for lines that have a zone, if `since` was moved back for those that have none. */
  readonly zonedSince?: number | undefined;
  /** A zone that `--since` or `--until` names, but that was taken as local. */
  readonly unknownZone?: string | undefined;
}

/** Lets a signal stop the reading of every file. */
export class Stopping {
  /** The pipes and terminals that are being read. What was taken from them is still delivered. */
  readonly streams = new Map<FileOrigin['operand'], Source>();
  isStopped = false;

  stop(): void {
    this.isStopped = true;
    for (const stream of this.streams.values()) stream.stop();
  }
}

/** What a FILE and its pieces are read with. */
export interface ReadContext extends ReadSettings {
  readonly operand: FileOrigin['operand'];
  readonly stopping: Stopping;
}

/** A non-empty chunk, which is valid until the next one is requested. */
export interface FileChunk {
  readonly bytes: Buffer;
  readonly file: FileOrigin;
}

export type FileChunks = AsyncGenerator<FileChunk, void>;

/** A place in the uncompressed content of a file. */
export interface Position {
  /** An entry point of a gzip archive, from which `offset` counts. */
  readonly entry?: EntryPoint | undefined;
  readonly offset: number;
}

/** One file of the input. It never changes: opening it or choosing its start makes a new one. */
export interface InputFile {
  /** `-` is standard input. */
  readonly path: string;
  /** The path of the live log, if this is a rotated piece. */
  readonly pieceOf?: string;
  /**
   * The time in its name, if it may be a second writer's piece, which grows beside the live file.
   */
  readonly secondWriterTime?: number | undefined;
  /** The open file. It is opened early if it might be renamed before its turn. */
  readonly file?: StoredFile | undefined;
  /** Where reading starts, if the content before that is unwanted or has been read. */
  readonly start?: Position | undefined;
  /** The content to output, if `--last` has already had to read it. */
  readonly held?: readonly FileChunk[];
}

export type OpenInputFile = InputFile & { readonly file: StoredFile };

export const STDIN = '-';

/** A look ahead reports nothing, since the real read will meet and report the same problems. */
export const SILENT_NOTICES: ReadSettings['notices'] = { warn() {}, complain() {}, fail() {} };

/** Whether the name alone shows that it is no regular file. */
export function isStreamName(path: string): boolean {
  return path === STDIN || files.deviceNamed(path) !== undefined;
}

/**
 * Whether it is a regular file with a name in a folder, or may have been one. On Linux `/dev/stdin`
 * is a link to such a name, but on macOS it leads only to the descriptor.
 */
export function isLog(path: string): boolean {
  if (isStreamName(path) || descriptorNamedBy(resolveFilePath(path)) !== undefined) return false;
  return attempt(() => statSync(path).isFile()) ?? true;
}

export function nameOf({ path }: Pick<InputFile, 'path'>): string {
  return path === STDIN ? 'standard input' : path || "''";
}

/** Cuts chunks into parts of at most `size` bytes, without copying them. */
export async function* splitChunks(chunks: AsyncIterable<FileChunk>, size: number): FileChunks {
  for await (const { bytes, file } of chunks) {
    for (let start = 0; start < bytes.length; start += size) {
      yield { bytes: bytes.subarray(start, start + size), file };
    }
  }
}
