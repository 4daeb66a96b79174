// The nodes at which several writers meet: a command's stdout and stderr, or the library's inlets.
import { LineMerger } from '../../sources/line-merger';
import type { MergeInput } from '../../sources/line-merger';
import { SerialQueue } from '../../system/pending';
import type { Pending } from '../../system/pending';
import { textEvent } from '../../text/events';
import type { Event } from '../../text/events';
import { LF, lineAt, NEWLINE } from '../../text/lines';
import { Fork } from './nodes';

const MAX_QUEUED_BYTES = 1024 * 1024;

/** Passes on the events of stdout and stderr as they arrive, as one screen would get them. */
export class StreamMerge extends Fork {
  private readonly queue = new SerialQueue();
  private openStreams = 2;

  override write(event: Event): Pending {
    return this.queue.run(this.pass, event);
  }

  private readonly pass = (event: Event): Pending => this.writeBranches(event);

  override async end(): Promise<void> {
    await this.queue.run(() => (--this.openStreams === 0 ? super.end() : undefined));
  }
}

/** Puts a `LineMerger` into the graph, so that lines from different writers never run together. */
export class LineJoin {
  private readonly merger: LineMerger<Event>;
  private activeWriters = 0;

  /**
   * The streams of one command must not block on a full queue, because the command could then never
   * finish its line. No writer is added to them later, so the join closes itself when they end.
   *
   * Where the merger has to break a line, the rest of it starts a new one. `editRest` is called for
   * each such line, and returns a function that is applied to the parts of that rest.
   */
  constructor(
    private readonly writers: 'one command' | 'independent',
    readonly editRest?: () => (part: Buffer) => Buffer,
  ) {
    this.merger = new LineMerger({
      newlineOf: () => NEWLINE,
      maxQueuedBytes: MAX_QUEUED_BYTES,
      whenFull: writers === 'one command' ? 'break line' : 'block',
    });
  }

  /** Returns the node for a new writer. Its events reach that node's branches in their turn. */
  entrance(): Fork {
    this.activeWriters++;
    return new JoinEntrance(this.merger, this.editRest, async () => {
      if (--this.activeWriters === 0 && this.writers === 'one command') await this.close();
    });
  }

  /** Call this once every writer has ended. The last line may stay unfinished. */
  close(): Promise<void> {
    return this.merger.close();
  }
}

class JoinEntrance extends Fork {
  private readonly input: MergeInput<Event>;
  /** It is set from a break in this writer's line until the end of that line. */
  private editPart: ((part: Buffer) => Buffer) | undefined;

  constructor(
    merger: LineMerger<Event>,
    editRest: LineJoin['editRest'],
    private readonly onEnd: () => Promise<void>,
  ) {
    super();
    this.input = merger.addInput({
      write: (bytes, event) => this.pass(bytes, event),
      breakLine: (newline, { origin }) => {
        this.editPart = editRest?.();
        return this.deliver(textEvent(newline, origin));
      },
      end: () => super.end(),
    });
  }

  override write(event: Event): Pending {
    return this.input.write(event.bytes, event);
  }

  override async end(): Promise<void> {
    await this.input.end();
    await this.onEnd();
  }

  /** `bytes` are those of the event, or a part or a copy of them. */
  private pass(bytes: Buffer, event: Event): Pending {
    const { editPart } = this;
    if (!editPart) return this.deliver(bytes === event.bytes ? event : { ...event, bytes });
    const { end } = lineAt(bytes, 0);
    if (bytes[end - 1] === LF) this.editPart = undefined;
    const edited = Buffer.concat([editPart(bytes.subarray(0, end)), bytes.subarray(end)]);
    return this.deliver({ ...event, bytes: edited });
  }

  /** The merger also writes from its timer, which no flush follows. */
  private deliver(event: Event): Pending {
    const pending = this.writeBranches(event);
    return pending ? pending.then(() => this.flush()) : this.flush();
  }
}
