import { endsLine, lastLineEnd } from '../../../filters/line-ends';

/** The most that goes out in one write: a full chunk with its labels, as each write has a cost. */
const BLOCK_SIZE = 640 * 1024;

/**
 * Blocks enough to reach back over the largest pipe, or else over the line before a write. Any two
 * neighbours hold about one block's size at least.
 */
const BLOCK_COUNT = { far: 5, near: 2 };

interface Block {
  readonly memory: Buffer;
  /** How much the link was given before this block. */
  readonly offset: number;
  length: number;
  readonly startsLine: boolean;
}

/** The last of what one link was given. Writes are made from here, and repeated from here. */
export class SentText {
  /** All that the link was given. */
  total = 0;
  private readonly blocks: Block[] = [];

  constructor(
    private readonly newline: Buffer,
    private readonly reach: keyof typeof BLOCK_COUNT,
  ) {}

  /** `fill` writes up to `most` bytes, and tells how many. They stay in place until the next call. */
  add(most: number, fill: (space: Buffer) => number): Buffer {
    const block = this.blockWithSpace(Math.min(most, BLOCK_SIZE));
    const space = block.memory.subarray(block.length, block.length + most);
    const length = fill(space);
    block.length += length;
    this.total += length;
    return space.subarray(0, length);
  }

  /** The lines that are not wholly within the first `arrived` bytes, as far as they are still here. */
  after(arrived: number): { bytes: Buffer; startsLine: boolean; isComplete: boolean } {
    // Blocks that have wholly arrived are not worth a copy.
    const isEarlyEnough = (block: Block): boolean => block.startsLine && block.offset <= arrived;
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

  private blockWithSpace(size: number): Block {
    const last = this.blocks.at(-1);
    if (last && last.length + size <= BLOCK_SIZE) return last;
    const spare = this.blocks.length === BLOCK_COUNT[this.reach] ? this.blocks.shift() : undefined;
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
