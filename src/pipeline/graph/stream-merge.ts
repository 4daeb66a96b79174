import type { Origin } from '../../filters/filter';
import { SerialQueue } from '../../system/serial-queue';
import { Fork } from './graph-node';

/** Passes on the bytes of stdout and stderr as they arrive, as one screen would get them. */
export class StreamMerge extends Fork {
  private readonly queue = new SerialQueue();
  private openStreams = 2;

  override write(bytes: Buffer, origin: Origin): Promise<void> {
    return this.queue.run(() => super.write(bytes, origin));
  }

  override end(origin: Origin): Promise<void> {
    return this.queue.run(async () => {
      if (--this.openStreams === 0) await super.end(origin);
    });
  }
}
