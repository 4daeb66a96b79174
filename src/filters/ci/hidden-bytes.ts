import { withoutEscapes } from '../escapes/without-escapes';
import { GITLAB_MARKER } from './syntax';

/** Its one group makes `split` put the sequences to keep at the odd indexes. */
const KEPT = new RegExp(String.raw`((?:\x1b\[0K)?${GITLAB_MARKER}|\x1b\[[\d;]*m|\t|\r?\n)`);
const CONTROLS = /[\0-\x1f\x7f]/g;

/**
 * Removes the controls and escape sequences of a command line, except its colours and markers. A
 * reader sees none of them, so a secret with one inside it would show without being found.
 */
export function withoutHiddenBytes(line: Buffer): Buffer {
  const parts = line.toString('latin1').split(KEPT);
  return Buffer.concat(
    parts.map((part, index) => {
      const bytes = Buffer.from(part, 'latin1');
      if (index % 2 === 1 || part.search(CONTROLS) === -1) return bytes;
      return Buffer.from(withoutEscapes(bytes.toString()).replace(CONTROLS, ''));
    }),
  );
}
