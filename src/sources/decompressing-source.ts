import { ArchiveReader, TruncatedArchive } from '../codecs/archive-reader';
import { FORMATS, sniffFormat } from '../codecs/formats';
import { refuseUnsupported } from '../codecs/unsupported-formats';
import type { TerminalSize } from '../system/terminals/terminals';
import { readerOf, takeAll } from './source';
import type { Source, Take } from './source';

/** Undoes the compression that the input's magic number shows. Uncompressed input passes. */
export class DecompressingSource implements Source {
  private readonly input: ArchiveReader;
  private sniffed: Promise<void> | undefined;
  private content: AsyncGenerator<Buffer> | undefined;
  private isStopped = false;
  private screen: TerminalSize | undefined;

  constructor(private readonly compressed: Source) {
    const read = readerOf(compressed);
    this.input = new ArchiveReader(async () => {
      const chunk = await read();
      this.screen = chunk?.screen;
      return chunk?.bytes ?? null;
    });
  }

  /** Waits for the first bytes. Fails if this system cannot read their format. */
  sniff(): Promise<void> {
    return (this.sniffed ??= sniffFormat(this.input).then(async (format) => {
      if (!format) await refuseUnsupported(this.input);
      this.content = format && FORMATS[format].reading?.decoder().decompress(this.input);
    }));
  }

  run(take: Take): Promise<void> {
    return takeAll(async () => {
      const bytes = await this.read();
      return bytes && { bytes, screen: this.screen };
    }, take);
  }

  private async read(): Promise<Buffer | null> {
    await this.sniff();
    if (!this.content) return this.input.next();
    try {
      const next = await this.content.next();
      return next.done ? null : next.value;
    } catch (error) {
      if (this.isStopped && error instanceof TruncatedArchive) return null;
      throw error;
    }
  }

  stop(): void {
    this.isStopped = true;
    this.compressed.stop();
  }

  close(): void {
    this.compressed.close();
  }
}
