import { addsReturns } from '../../../system/terminals/terminal-modes';
import { hasInput } from '../../../system/terminals/terminals';
import { CR, LF } from '../../../text/lines';
import type { TerminalSource } from '../terminal-source';

/**
 * Takes out the CR that a terminal puts before each LF, so that logs get the command's own bytes.
 *
 * A program in raw mode writes its own CR LF, and that is kept. Nothing marks the place in the
 * output where the mode changed. So CRs are removed from a chunk if the terminal adds them now, or
 * may have done since the previous chunk, unless a bare LF shows that it did not.
 */
export class AddedReturns {
  private didAdd: boolean;

  constructor(private readonly source: TerminalSource) {
    this.didAdd = this.addsNow();
    source.onModeSwitch = (isBetweenChunks) => {
      // Output that is still waiting may have been written in either mode.
      this.didAdd = this.addsNow() || !isBetweenChunks || hasInput(source.fd);
    };
  }

  /** Removes added CRs in place and returns the result, or undefined if the terminal added none. */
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
  let start = 0;
  for (let at = chunk.indexOf(LF); at !== -1; at = chunk.indexOf(LF, at + 1)) {
    chunk.copyWithin(length, start, at - 1);
    length += at - 1 - start;
    start = at;
  }
  chunk.copyWithin(length, start);
  return chunk.subarray(0, length + chunk.length - start);
}
