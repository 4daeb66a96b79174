// Gathers the output of a merge, which is often one line from each FILE in turn.
//
// A call to Buffer.copy costs several times as much as copying a line. So a kernel moves the lines,
// and the output is in the kernels' memory. A block that was not read there is first copied whole.
import { attempt } from '../system/errors';
import { ByteBuilder, OUTPUT_CHUNK_SIZE } from '../text/byte-builder';
import { WINDOW_SIZE, Workspace } from './workspace';

/** Each of the first FILEs has a slot for its block. The limit keeps the memory small. */
const MAX_SLOTS = 16;
const SLOT_SIZE = WINDOW_SIZE;
/** The last run of a chunk starts below the limit, and may be a whole block. */
const OUTPUT_SIZE = OUTPUT_CHUNK_SIZE + SLOT_SIZE;

export class RunCopier extends ByteBuilder {
  /** Without WebAssembly, merging is only slower. */
  private readonly workspace = attempt(() => new Workspace(MAX_SLOTS * SLOT_SIZE + OUTPUT_SIZE, 0));
  private readonly address = (this.workspace?.start ?? 0) + MAX_SLOTS * SLOT_SIZE;
  private readonly output = this.workspace?.memory.subarray(
    this.address,
    this.address + OUTPUT_SIZE,
  );
  /** For each slot, the address of its block, or 0 if that is not in the kernels' memory. */
  private readonly blockAddresses: number[] = [];

  get isFull(): boolean {
    return this.length >= OUTPUT_CHUNK_SIZE;
  }

  /** Starts a chunk. A very large run may have moved the last one out of the kernels' memory. */
  begin(): void {
    if (this.output) this.bytes = this.output;
  }

  /** Announces the block from which the next runs of this slot come. */
  load(slot: number, block: Buffer): void {
    this.blockAddresses[slot] = this.stage(slot, block);
  }

  /** Appends part of the block that was loaded into `slot`. The chunk must not be full. */
  appendRun(slot: number, block: Buffer, start: number, end: number): void {
    const address = this.blockAddresses[slot]!;
    if (address === 0) return this.append(block, start, end);
    this.workspace!.kernels.copyLine(address + start, end - start, this.address + this.length);
    this.length += end - start;
  }

  private stage(slot: number, block: Buffer): number {
    const { workspace } = this;
    if (!workspace || slot >= MAX_SLOTS || block.length > SLOT_SIZE) return 0;
    if (block.buffer === workspace.memory.buffer) return block.byteOffset;
    const address = workspace.start + slot * SLOT_SIZE;
    workspace.memory.set(block, address);
    return address;
  }
}
