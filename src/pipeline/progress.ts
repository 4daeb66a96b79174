// Counts the input, and shows the counts for `--progress` and `--stats`.
import { descriptorSink } from '../sinks/destinations/descriptor-sink';
import { aroundWrites } from '../sinks/sink';
import type { Sink } from '../sinks/sink';
import { monotonicMilliseconds } from '../system/clock';
import { SerialQueue } from '../system/pending';
import { DEFAULT_TERMINAL_SIZE, terminalSize } from '../system/terminals/terminals';
import { Timer } from '../system/waiting';
import { LF } from '../text/lines';
import { durationFormatter } from '../time/format';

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

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

const REDRAW_INTERVAL_MS = 200;
const ERASE_LINE = '\r\x1b[K';
const MAX_BAR_WIDTH = 40;

/** A status line on stderr's terminal. It is erased before anything else is written there. */
export class ProgressBar {
  private readonly screen = descriptorSink(2, { isOwned: false });
  private readonly queue = new SerialQueue();
  private timer: Timer | undefined;
  private total: number | undefined;
  private isDrawn = false;
  private isLineOpen = false;

  constructor(private readonly meter: Meter) {}

  /** `total` is the number of bytes that will be read, if that is known. */
  start(total: number | undefined): void {
    this.total = total;
    const redraw = (): void => void this.draw('').then(() => this.timer?.start(REDRAW_INTERVAL_MS));
    this.timer = new Timer(redraw).start(REDRAW_INTERVAL_MS);
  }

  /** Leaves the last figures on a line of their own. */
  async finish(): Promise<void> {
    if (!this.timer) return;
    this.timer.cancel();
    this.timer = undefined;
    await this.draw('\n');
  }

  /**
   * Wraps a sink on the same terminal, by default stderr, so that its writes erase the bar first.
   */
  share(sink: Sink = this.screen): Sink {
    return aroundWrites(sink, (bytes) =>
      this.queue.run(async () => {
        if (this.isDrawn) await this.screen.write(Buffer.from(ERASE_LINE));
        this.isDrawn = false;
        this.isLineOpen = bytes.at(-1) !== LF;
        await sink.write(bytes);
      }),
    );
  }

  private draw(lineEnd: string): Promise<void> {
    const drawing = this.queue.runAsync(async () => {
      if (this.isLineOpen) return;
      const { columns } = terminalSize(2) ?? DEFAULT_TERMINAL_SIZE;
      // A full line would wrap, and then could not be erased.
      const line = progressLine(this.meter, this.total, columns - 1);
      this.isDrawn = lineEnd === '';
      await this.screen.write(Buffer.from(ERASE_LINE + line + lineEnd));
    });
    return drawing.catch(() => undefined);
  }
}

function progressLine(meter: Meter, total: number | undefined, width: number): string {
  const { bytes, lines, seconds } = meter;
  const time = durationFormatter('%T')(BigInt(Math.floor(seconds)) * 1_000_000_000n);
  const rate = `${inUnits(bytes / seconds)}/s`;
  const figures = [inUnits(bytes), counted(lines, 'line'), rate, time].join('  ');
  if (!total) return figures.slice(0, width);
  const share = Math.min(bytes / total, 1);
  const percent = `${Math.floor(share * 100)}%`.padStart(4);
  const barWidth = Math.max(Math.min(width - figures.length - 9, MAX_BAR_WIDTH), 0);
  const bar = '='.repeat(Math.floor(share * barWidth)).padEnd(barWidth);
  return `${percent} [${bar}]  ${figures}`.slice(0, width);
}

function inUnits(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 4);
  const unit = ['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]!;
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${unit}`;
}
