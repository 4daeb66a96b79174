// Merges several byte streams into one, switching between them only at line ends.
//
// Bytes are passed on as they arrive, even half a line. While one input has an unfinished line, the
// bytes of the others are queued. If they have waited too long, or if that input ends, the merger
// finishes the line with a newline of its own.
//
// For example, A writes "down", B writes "error\n", and A writes "load\nnext". The output is "down"
// at once, and then "load\n", "error\n" and "next".
import { SerialQueue } from '../system/pending';
import type { Pending } from '../system/pending';
import { Condition, Timer } from '../system/waiting';
import { endsLine, firstLineEnd } from '../text/lines';

/** How long an unfinished line may keep the other inputs waiting. */
const MAX_WAIT_MS = 1000;

/** What a writer calls. An `Origin` is whatever describes a chunk. */
export interface MergeInput<Origin> {
  /** The caller may reuse `bytes` once this is done. */
  write(bytes: Buffer, origin: Origin): Pending;
  end(): Promise<void>;
}

/** Where one writer's bytes go. */
export interface MergeTarget<Origin> extends MergeInput<Origin> {
  /** Takes a newline of the merger's own, which cuts the unfinished line short. */
  breakLine(newline: Buffer, origin: Origin): Pending;
}

export interface MergeOptions<Origin> {
  /** The newline in the encoding of a chunk. */
  readonly newlineOf: (origin: Origin) => Buffer;
  /** The queue is full when it holds this many bytes. */
  readonly maxQueuedBytes: number;
  /** Whether a full queue makes the waiting writers block, or ends the unfinished line. */
  readonly whenFull: 'block' | 'break line';
}

interface Writer<Origin> {
  readonly target: MergeTarget<Origin>;
  hasEnded: boolean;
}

interface InputChunk<Origin> {
  readonly input: Writer<Origin>;
  readonly bytes: Buffer;
  readonly origin: Origin;
}

export class LineMerger<Origin> {
  private readonly tasks = new SerialQueue();
  /** The inputs whose end has not been passed on. */
  private readonly inputs = new Set<Writer<Origin>>();
  /** The last chunk that was passed on, if it left a line unfinished. */
  private openLine: InputChunk<Origin> | undefined;
  /** The chunk whose unfinished line nobody need wait for. */
  private staleLine: InputChunk<Origin> | undefined;
  private queue: InputChunk<Origin>[] = [];
  private queuedBytes = 0;
  private readonly queueFlushed = new Condition();
  private timer: Timer | undefined;

  constructor(private readonly options: MergeOptions<Origin>) {}

  /** Adds an input whose bytes go to `target`. Calls to the targets never overlap. */
  addInput(target: MergeTarget<Origin>): MergeInput<Origin> {
    const input = { target, hasEnded: false };
    this.inputs.add(input);
    return {
      write: (bytes, origin) => this.write({ input, bytes, origin }),
      end: () => this.tasks.runAsync(() => this.end(input)),
    };
  }

  /**
   * Call this once every input has ended. The end of an input with an unfinished line is delayed
   * until now, because a later input would have needed a newline after that line.
   */
  close(): Promise<void> {
    return this.tasks.runAsync(async () => {
      const line = this.openLine;
      this.openLine = undefined;
      if (line && this.inputs.delete(line.input)) await line.input.target.end();
    });
  }

  /** If the unfinished line has such an origin, no other input waits for its end. */
  stopWaitingFor(isStale: (origin: Origin) => boolean): void {
    if (this.openLine && isStale(this.openLine.origin)) this.staleLine = this.openLine;
  }

  private write(chunk: InputChunk<Origin>): Pending {
    const written = this.tasks.run(this.pass, chunk);
    return written?.then(() =>
      this.queueFlushed.until(() => !this.isFull || this.openLine?.input === chunk.input),
    );
  }

  private readonly pass = (chunk: InputChunk<Origin>): Pending => {
    // Nearly always, no other input has an unfinished line or queued bytes.
    const isFree = this.queue.length === 0 && (this.openLine ?? chunk).input === chunk.input;
    return isFree ? this.forward(chunk) : this.forwardOrQueue(chunk);
  };

  private get isFull(): boolean {
    return this.queuedBytes >= this.options.maxQueuedBytes;
  }

  private async forwardOrQueue(chunk: InputChunk<Origin>): Promise<void> {
    const { input, bytes, origin } = chunk;
    const owner = this.openLine?.input;
    if (owner && owner !== input) {
      this.queue.push({ input, bytes: Buffer.from(bytes), origin });
      this.queuedBytes += bytes.length;
      const cannotWait =
        owner.hasEnded ||
        this.openLine === this.staleLine ||
        (this.isFull && this.options.whenFull === 'break line');
      return cannotWait ? this.breakOpenLine() : this.startTimeout();
    }
    // The chunks of a fast stream rarely end with a line, so the others get their turn within one.
    const lineEnd = this.queue.length > 0 ? firstLineEnd(bytes, this.options.newlineOf(origin)) : 0;
    if (lineEnd === 0) return this.forward(chunk);
    await this.forward({ input, bytes: bytes.subarray(0, lineEnd), origin });
    await this.flushQueue();
    const rest = bytes.subarray(lineEnd);
    if (rest.length > 0) await this.forwardOrQueue({ input, bytes: rest, origin });
  }

  private async end(input: Writer<Origin>): Promise<void> {
    input.hasEnded = true;
    if (this.openLine?.input === input) await this.breakOpenLine();
    await this.forwardEnds();
  }

  private startTimeout(): void {
    if (this.timer) return;
    // The line may get finished between the timeout and this task's turn.
    const onTimeout = async (): Promise<void> => {
      if (this.timer === timer) await this.breakOpenLine();
    };
    const timer = new Timer(() => void this.tasks.run(onTimeout));
    this.timer = timer.start(MAX_WAIT_MS);
  }

  private async breakOpenLine(): Promise<void> {
    if (!this.openLine || this.queue.length === 0) return;
    await this.forwardNewline(this.openLine);
    await this.flushQueue();
  }

  /** Forwards the queue input by input, until one leaves a line open that it may still finish. */
  private async flushQueue(): Promise<void> {
    this.timer?.cancel();
    this.timer = undefined;
    while (this.queue[0]) {
      const { input } = this.queue[0];
      const chunks = this.queue.filter((chunk) => chunk.input === input);
      this.queue = this.queue.filter((chunk) => chunk.input !== input);
      for (const chunk of chunks) {
        this.queuedBytes -= chunk.bytes.length;
        await this.forward(chunk);
      }
      if (!this.openLine || this.queue.length === 0) continue;
      if (!input.hasEnded) break;
      await this.forwardNewline(this.openLine);
    }
    if (this.queue.length > 0) this.startTimeout();
    this.queueFlushed.notify();
    await this.forwardEnds();
  }

  private forward(chunk: InputChunk<Origin>): Pending {
    const { input, bytes, origin } = chunk;
    this.openLine = endsLine(bytes, this.options.newlineOf(origin)) ? undefined : chunk;
    return input.target.write(bytes, origin);
  }

  private forwardNewline({ input, origin }: InputChunk<Origin>): Pending {
    this.openLine = undefined;
    return input.target.breakLine(this.options.newlineOf(origin), origin);
  }

  /** Passes on the end of each input that has neither queued bytes nor an unfinished line. */
  private async forwardEnds(): Promise<void> {
    for (const input of this.inputs) {
      if (!input.hasEnded || this.openLine?.input === input) continue;
      if (this.queue.some((chunk) => chunk.input === input)) continue;
      this.inputs.delete(input);
      await input.target.end();
    }
  }
}
