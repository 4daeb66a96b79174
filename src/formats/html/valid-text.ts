import { isUtf8 } from 'node:buffer';
import { unfinishedCharacterLength } from '../../text/encodings';
import { CR } from '../../text/lines';

const NOTHING = Buffer.alloc(0);

/** Replaces invalid UTF-8 with U+FFFD, and holds back the start of a cut character or CRLF. */
export class ValidText {
  private held = NOTHING;

  step(chunk: Buffer): Buffer {
    const bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    const end = bytes.length - (bytes.at(-1) === CR ? 1 : unfinishedCharacterLength(bytes));
    this.held = end < bytes.length ? Buffer.from(bytes.subarray(end)) : NOTHING;
    return repaired(bytes.subarray(0, end));
  }

  end(): Buffer {
    return repaired(this.held);
  }
}

function repaired(bytes: Buffer): Buffer {
  return isUtf8(bytes) ? bytes : Buffer.from(bytes.toString());
}
