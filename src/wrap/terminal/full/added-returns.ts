import { CR, LF } from '../../../filters/filter';
import { addsReturns } from '../../../system/terminals/terminal-modes';
import type { TerminalSource } from '../terminal-source';

/**
 * Takes out the CR that a terminal puts before each LF, so that logs get the command's own bytes.
 *
 * A program in raw mode writes its own CR LF, and that is kept. Nothing marks the place in the
 * output where the mode changed. So a chunk counts as processed if the terminal adds CRs now or did
 * at the previous look, and no bare LF shows otherwise.
 */
export class AddedReturns {
  private didAdd: boolean;

  constructor(private readonly source: TerminalSource) {
    this.didAdd = this.addsNow();
  }

  /** Changes the chunk in place and returns what is left, or nothing if no CR was added to it. */
  removeFrom(chunk: Buffer): Buffer | undefined {
    const didAdd = this.didAdd;
    this.didAdd = this.addsNow();
    return (didAdd || this.didAdd) && !hasBareLineFeed(chunk) ? withoutReturns(chunk) : undefined;
  }

  private addsNow(): boolean {
    const { modes } = this.source;
    return modes ? addsReturns(modes) : this.didAdd;
  }
}

function hasBareLineFeed(chunk: Buffer): boolean {
  for (let at = chunk.indexOf(LF); at !== -1; at = chunk.indexOf(LF, at + 1)) {
    if (chunk[at - 1] !== CR) return true;
  }
  return false;
}

/** Every LF in the chunk must follow a CR. */
function withoutReturns(chunk: Buffer): Buffer {
  let length = 0;
  for (let at = 0; at < chunk.length; at++) {
    const byte = chunk[at]!;
    if (byte === LF) length--;
    chunk[length++] = byte;
  }
  return chunk.subarray(0, length);
}
