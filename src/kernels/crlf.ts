import { WIDE_WINDOW_SIZE, Workspace } from './workspace';

/** Turns each CRLF into an LF, several times as fast as a string's `replaceAll`. */
export class CrlfConverter {
  private readonly workspace = new Workspace(WIDE_WINDOW_SIZE, WIDE_WINDOW_SIZE);

  /** The lines must end with an LF. It returns nothing if they are more than one window. */
  convert(lines: Buffer): Buffer | undefined {
    if (lines.length > WIDE_WINDOW_SIZE) return undefined;
    const { kernels, memory, start: target } = this.workspace;
    const start = this.workspace.addressOf(lines);
    return memory.subarray(target, kernels.copyCrlfAsLf(start, start + lines.length, target));
  }
}
