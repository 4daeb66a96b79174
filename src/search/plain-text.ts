import { WINDOW_SIZE, Workspace } from '../kernels/workspace';
import { ByteBuilder } from '../text/byte-builder';
import { lineAt } from '../text/lines';
import { decodeLossless } from '../text/lossless-text';

export const ESC = 0x1b;

let workspace: Workspace | undefined;
const copy = new ByteBuilder();

/** Returns the text of one line of any length, without its escape sequences and its line end. */
export function plainTextOf(line: Buffer): string {
  const text = line.includes(ESC) ? stripped(line) : line;
  return decodeLossless(text.subarray(0, lineAt(text, 0).textEnd));
}

function stripped(line: Buffer): Buffer {
  workspace ??= new Workspace(WINDOW_SIZE);
  const { kernels, memory, start: target } = workspace;
  let state = 0;
  for (const [start, end] of workspace.windows(line)) {
    copy.append(memory, target, kernels.stripEscapes(start, end, target, state));
    state = kernels.stripState.value;
  }
  return copy.take();
}
