import { LF } from '../../filters/filter';
import type { Origin } from '../../filters/filter';
import { LineMerger } from '../../sources/line-merger';
import type { MergeStream } from '../../sources/line-merger';
import { Fork } from './graph-node';

const MAX_QUEUED_BYTES = 1024 * 1024;
const NEWLINE = Buffer.of(LF);

/** Puts a `LineMerger` into the graph, so that lines from different writers never run together. */
export class LineJoin {
  private readonly merger: LineMerger<Origin>;
  private activeWriters = 0;

  /**
   * The streams of one command must not block on a full queue, because the command could then never
   * finish its line. No writer is added to them later, so the join closes itself when they end.
   */
  constructor(private readonly writers: 'one command' | 'independent') {
    this.merger = new LineMerger({
      newlineOf: () => NEWLINE,
      maxQueuedBytes: MAX_QUEUED_BYTES,
      whenFull: writers === 'one command' ? 'break line' : 'block',
    });
  }

  /** Returns the node for a new writer. Its bytes reach that node's branches in their turn. */
  entrance(): Fork {
    const target = new Fork();
    const input = this.merger.addInput({
      write: (bytes, origin) =>
        target.write(bytes, bytes === NEWLINE ? { ...origin, breaksLine: true } : origin),
      end: (origin) => target.end(origin),
    });
    this.activeWriters++;
    const end = async (origin: Origin): Promise<void> => {
      await input.end(origin);
      if (--this.activeWriters === 0 && this.writers === 'one command') await this.close();
    };
    return new JoinNode(target, { ...input, end });
  }

  /** Call this once every writer has ended. The last line may stay unfinished. */
  close(): Promise<void> {
    return this.merger.close();
  }
}

/** Sends its bytes to the merger, which writes to `target`. The two forks share their branches. */
class JoinNode extends Fork {
  constructor(
    target: Fork,
    private readonly input: MergeStream<Origin>,
  ) {
    super(target.branches);
  }

  override write(bytes: Buffer, origin: Origin): Promise<void> {
    return this.input.write(bytes, origin);
  }

  override end(origin: Origin): Promise<void> {
    return this.input.end(origin);
  }
}
