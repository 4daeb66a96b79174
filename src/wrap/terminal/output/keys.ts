import { readSync } from 'node:fs';
import { attempt } from '../../../system/errors';

const END_OF_FILE = '\x04';
const MAX_KEY_LENGTH = 4096;

/** Matches an incomplete escape sequence or UTF-8 character, in text that was read as latin1. */
const UNFINISHED =
  /^(?:\x1b(?:O|\[[ -?]*|[\]P][^\x07\x1b]*\x1b?)?|[\xc2-\xdf]|[\xe0-\xef].?|[\xf0-\xf4].{0,2})$/s;

/**
 * Takes one key, one answer to a query, or one line from a non-blocking terminal. What was typed
 * after it stays there, since it may be meant for the next program.
 */
export function takeKey(fd: number, isLine: boolean): string {
  const byte = Buffer.alloc(1);
  let key = '';
  do {
    const count = attempt(() => readSync(fd, byte));
    if (count === 0 && isLine) return key || END_OF_FILE;
    if (!count) break;
    key += byte.toString('latin1');
  } while (key.length < MAX_KEY_LENGTH && (isLine ? !key.endsWith('\n') : UNFINISHED.test(key)));
  return key;
}
