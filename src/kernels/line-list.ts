import { Workspace } from './workspace';

/** The most text that one call takes. It stays in the processor's cache while its lines are read. */
export const MAX_LISTED_SIZE = 64 * 1024;
const ENTRY_SIZE = Int32Array.BYTES_PER_ELEMENT;
/** The kernel scans whole vectors, so it may list up to 64 newlines that lie past the text. */
const MAX_ENTRIES = MAX_LISTED_SIZE + 128;

/** Finds many line ends in one call, which costs far less than a call to indexOf for each. */
export class LineList {
  private readonly workspace = new Workspace(MAX_ENTRIES * ENTRY_SIZE, MAX_LISTED_SIZE);
  private readonly table = new Int32Array(
    this.workspace.memory.buffer,
    this.workspace.start,
    MAX_ENTRIES,
  );

  /** Returns the index of each LF in bytes[from, to). The list is valid until the next call. */
  newlines(bytes: Buffer, from: number, to: number): Int32Array {
    const { workspace, table } = this;
    let count = 0;
    for (const [start, end] of workspace.windows(bytes.subarray(from, to))) {
      workspace.kernels.listLineEnds(start, end, workspace.start);
      for (; table[count]! <= end; count++) table[count]! += from - start - 1;
    }
    return table.subarray(0, count);
  }
}
