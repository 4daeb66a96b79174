import { monotonicMilliseconds } from '../../system/clock';
import { LF } from '../../text/lines';

/** Counts the input, for `--progress` and `--stats`. */
export class Meter {
  bytes = 0;
  /** A last line without its newline counts, as it does for numbering. */
  lines = 0;
  private readonly began = monotonicMilliseconds();
  private readonly streamsInMidLine = new Set<string>();

  get seconds(): number {
    return (monotonicMilliseconds() - this.began) / 1000;
  }

  count(chunk: Buffer, stream: string): void {
    this.bytes += chunk.length;
    if (!this.streamsInMidLine.has(stream)) this.lines++;
    for (let at = 0; (at = chunk.indexOf(LF, at) + 1) > 0 && at < chunk.length;) this.lines++;
    if (chunk.at(-1) === LF) this.streamsInMidLine.delete(stream);
    else this.streamsInMidLine.add(stream);
  }

  summary(outputs: readonly { plan: { name: string }; bytesWritten: number }[]): string {
    const read = `${counted(this.bytes, 'byte')}, ${counted(this.lines, 'line')}`;
    const wrote = outputs.map(
      ({ plan, bytesWritten }) => `${counted(bytesWritten, 'byte')} to ${plan.name}`,
    );
    return `read ${read} in ${this.seconds.toFixed(2)} s; wrote ${wrote.join(', ') || 'nothing'}`;
  }
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
