import type { FileOrigin, FileRun } from '../filters/filter';
import type { TerminalSize } from '../system/terminals/terminals';

export interface Source {
  /** Returns a non-empty chunk that is valid until the next call, or `null` at the end. */
  read(): Promise<Buffer | null>;
  /** Ends the input early, even during a read. Bytes that were already read are not lost. */
  stop(): void;
  /** Releases what the source opened. */
  close(): void;
  /** Returns the current size, if the source is a command's terminal. */
  screenSize?: (() => TerminalSize | undefined) | undefined;
  /** Returns the file that the last chunk came from, if the source reads files. */
  file?: () => FileOrigin | undefined;
  /** Returns the parts of the last chunk, if the source merges files. */
  runs?: () => readonly FileRun[];
}

/** Adds `stop` to reads that cannot be cancelled. A pending read is abandoned and gives null. */
export function stoppableSource(
  read: () => Promise<Buffer | null>,
  close: () => void = () => undefined,
): Source {
  let isStopped = false;
  let abandonRead = (): void => undefined;
  return {
    read: () =>
      new Promise((resolve, reject) => {
        abandonRead = () => resolve(null);
        if (isStopped) abandonRead();
        else read().then(resolve, reject);
      }),
    stop() {
      isStopped = true;
      abandonRead();
    },
    close,
  };
}
