import { WINDOW_SIZE, Workspace } from './workspace';

/** Removes escape sequences from a stream, in which one may span several chunks. */
export class EscapeStripper {
  private readonly workspace = new Workspace(WINDOW_SIZE);
  private state = 0;

  *strip(chunk: Buffer): Generator<Buffer> {
    const { kernels, memory, start: target } = this.workspace;
    for (const [start, end] of this.workspace.windows(chunk)) {
      const targetEnd = kernels.stripEscapes(start, end, target, this.state);
      this.state = kernels.stripState.value;
      yield memory.subarray(target, targetEnd);
    }
  }

  /** Forgets an unfinished sequence. */
  reset(): void {
    this.state = 0;
  }
}
