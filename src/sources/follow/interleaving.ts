import { newlineOf } from '../../filters/encode/decode-text';
import type { FileOrigin } from '../../filters/filter';
import { endsLine, firstLineEnd } from '../../filters/line-ends';
import type { Chunk, Chunks } from '../files/reading';

/** How long an unfinished line keeps another file's lines waiting, in milliseconds. */
const LONGEST_WAIT = 1000;

interface Offer extends Chunk {
  bytes: Buffer;
  readonly lane: Chunks;
  readonly onTaken: () => void;
}

interface Progress {
  readonly head: Buffer;
  readonly newline: Buffer;
}

/** Joins files that grow at the same time, changing from one to another only between lines. */
export class Interleaving {
  private readonly offers: Offer[] = [];
  private readonly lanes = new Set<Chunks>();
  private readonly begun = new WeakMap<FileOrigin, Progress>();
  private failure: { error: unknown } | undefined;
  private wake = (): void => undefined;

  constructor(private readonly encoding: string | undefined) {}

  /** Resolves when all of the lane has been taken. */
  async add(lane: Chunks): Promise<void> {
    this.lanes.add(lane);
    try {
      for await (const chunk of lane) {
        await new Promise<void>((onTaken) => {
          this.offers.push({ ...chunk, lane, onTaken });
          this.wake();
        });
      }
    } catch (error) {
      this.failure ??= { error };
    }
    this.lanes.delete(lane);
    this.wake();
  }

  async *chunks(): Chunks {
    let last: { offer: Offer; file: FileOrigin; newline: Buffer; isOpen: boolean } | undefined;
    for (;;) {
      const offer = await this.choose(last?.isOpen ? last.offer.lane : undefined);
      if (last?.isOpen && offer.lane !== last.offer.lane) {
        yield { bytes: last.newline, file: last.file };
      }
      const earlier = this.begun.get(offer.file);
      const { head, newline } = earlier ?? this.begin(offer);
      const resumed = earlier ? { ...offer.file, skippedHead: head } : offer.file;
      const file = offer.file === last?.offer.file ? last.file : resumed;
      // A flood would otherwise never be between two lines when its chunk ends.
      const givesWay = last?.isOpen && offer.lane === last.offer.lane && this.offers.length > 0;
      const end = (givesWay && firstLineEnd(offer.bytes, newline)) || offer.bytes.length;
      const bytes = offer.bytes.subarray(0, end);
      last = { offer, file, newline, isOpen: !endsLine(bytes, newline) };
      yield { bytes, file };
      offer.bytes = offer.bytes.subarray(end);
      if (offer.bytes.length > 0) this.offers.push(offer);
      else offer.onTaken();
    }
  }

  private begin({ bytes, file }: Chunk): Progress {
    const head = file.skippedHead ?? Buffer.from(bytes.subarray(0, 4));
    const progress = { head, newline: newlineOf(head, this.encoding) };
    this.begun.set(file, progress);
    return progress;
  }

  /** The oldest offer, unless `holder` has a line to finish and does so in time. */
  private async choose(holder: Chunks | undefined): Promise<Offer> {
    let timer: NodeJS.Timeout | undefined;
    const loseTurn = (): void => {
      holder = undefined;
      this.wake();
    };
    for (;;) {
      if (this.failure) throw this.failure.error;
      if (holder && !this.lanes.has(holder)) holder = undefined;
      const at = this.offers.findIndex(({ lane }) => !holder || lane === holder);
      if (at !== -1) {
        clearTimeout(timer);
        return this.offers.splice(at, 1)[0]!;
      }
      if (this.offers.length > 0) timer ??= setTimeout(loseTurn, LONGEST_WAIT);
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
  }
}
