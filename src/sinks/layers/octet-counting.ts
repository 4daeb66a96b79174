// Writes syslog records in the frames of RFC 5425: a length, a space, and the record.
//
// Backlogs and rotation work on lines. So up to this layer, a record is a line that is exactly as
// long as its frame: it lacks the space, ends with an LF, and has a NUL for each newline within it.
// For example, `9<14>1 a NUL b LF` becomes `9 <14>1 a LF b`. A count of the bytes that reached a peer
// therefore shows which lines did.
import { ByteBuilder } from '../../text/byte-builder';
import { aroundWrites } from '../sink';
import type { Sink } from '../sink';

export function octetCounting(next: Sink): Sink {
  const held = new ByteBuilder();
  return aroundWrites(next, (bytes) => {
    held.append(bytes);
    const lines = held.bytes.toString('latin1', 0, held.length);
    const end = lines.lastIndexOf('\n') + 1;
    held.discard(end);
    const frames = lines.slice(0, end).replace(RECORD, frameOf).replaceAll('\0', '\n');
    return end > 0 ? next.write(Buffer.from(frames, 'latin1')) : undefined;
  });
}

const RECORD = /\d+(<[^\n]*)\n|[^\n]*\n/g;

/** A backlog may have cut the record short, so it is measured again. A CI command is no record. */
function frameOf(line: string, record: string | undefined): string {
  return record === undefined ? line : `${record.length} ${record}`;
}
