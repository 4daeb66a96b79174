import { endsLine, lastLineEnd } from '../../text/lines';

/** The largest write. Each write has a cost, so one holds a full input chunk with its labels. */
const BLOCK_SIZE = 640 * 1024;

/**
 * A block may be nearly empty, but any two in a row hold about `BLOCK_SIZE` bytes or more. So five
 * blocks cover all that the largest pipe can hold, and two cover the line before the current write.
 */
const MAX_BLOCKS = { longQueue: 5, shortQueue: 2 };

interface ResendBlock {
  readonly memory: Buffer;
  /** The number of bytes that were written to the link before this block. */
  readonly offset: number;
  length: number;
  readonly startsLine: boolean;
}

/** Holds the latest bytes written to one link, so that they can be sent again if it fails. */
export class ResendBuffer {
  /** The number of bytes written to the link, including those that are no longer held. */
  total = 0;
  private readonly blocks: ResendBlock[] = [];

  constructor(
    private readonly newline: Buffer,
    private readonly hasLongQueue: boolean,
  ) {}

  /**
   * Lets `fill` store up to `maxLength` bytes and return their count. Returns those bytes, which
   * stay valid until the next call.
   */
  add(maxLength: number, fill: (space: Buffer) => number): Buffer {
    const block = this.blockWithSpace(Math.min(maxLength, BLOCK_SIZE));
    const space = block.memory.subarray(block.length, block.length + maxLength);
    const length = fill(space);
    block.length += length;
    this.total += length;
    return space.subarray(0, length);
  }

  /**
   * Returns the lines that are not wholly within the first `arrived` bytes. `isComplete` is false
   * if some of the bytes that did not arrive are no longer held.
   */
  linesAfter(arrived: number): { bytes: Buffer; startsLine: boolean; isComplete: boolean } {
    // Leading blocks that have wholly arrived are left out, to avoid copying them.
    const isEarlyEnough = (block: ResendBlock): boolean =>
      block.startsLine && block.offset <= arrived;
    const blocks = this.blocks.slice(Math.max(this.blocks.map(isEarlyEnough).lastIndexOf(true), 0));
    const kept = Buffer.concat(blocks.map(({ memory, length }) => memory.subarray(0, length)));
    const keptArrived = arrived - (this.total - kept.length);
    const start = lastLineEnd(kept.subarray(0, Math.max(keptArrived, 0)), this.newline);
    return {
      bytes: kept.subarray(start),
      startsLine: start > 0 || (blocks[0]?.startsLine ?? true),
      isComplete: keptArrived >= 0,
    };
  }

  private blockWithSpace(size: number): ResendBlock {
    const last = this.blocks.at(-1);
    if (last && last.length + size <= BLOCK_SIZE) return last;
    const maxBlocks = this.hasLongQueue ? MAX_BLOCKS.longQueue : MAX_BLOCKS.shortQueue;
    const spare = this.blocks.length === maxBlocks ? this.blocks.shift() : undefined;
    const block = {
      memory: spare?.memory ?? Buffer.allocUnsafeSlow(BLOCK_SIZE),
      offset: this.total,
      length: 0,
      startsLine: !last || endsLine(last.memory.subarray(0, last.length), this.newline),
    };
    this.blocks.push(block);
    return block;
  }
}
