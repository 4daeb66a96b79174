import { ArchiveReader, TruncatedArchive } from '../codecs/archive-reader';
import { FORMATS, sniffFormat } from '../codecs/formats';
import { refuseUnsupported } from '../codecs/unsupported-formats';
import type { TerminalSize } from '../system/terminals/terminals';
import type { Source } from './source';

/** Undoes the compression that the input's magic number shows. Uncompressed input passes. */
export class DecompressingSource implements Source {
  private readonly input: ArchiveReader;
  private sniffed: Promise<void> | undefined;
  private content: AsyncGenerator<Buffer> | undefined;
  private isStopped = false;

  constructor(private readonly compressed: Source) {
    this.input = new ArchiveReader(() => compressed.read());
  }

  /** Waits for the first bytes. Fails if this system cannot read their format. */
  sniff(): Promise<void> {
    return (this.sniffed ??= sniffFormat(this.input).then(async (format) => {
      if (!format) await refuseUnsupported(this.input);
      this.content = format && FORMATS[format].reading?.decompressor()(this.input);
    }));
  }

  async read(): Promise<Buffer | null> {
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

  screenSize(): TerminalSize | undefined {
    return this.compressed.screenSize?.();
  }

  stop(): void {
    this.isStopped = true;
    this.compressed.stop();
  }

  close(): void {
    this.compressed.close();
  }
}
