import { systemError } from '../system/errors';
import { hasLostReader } from '../system/files/pipes';
import { files } from '../system/files/rules/files';
import { delay } from '../system/waiting';
import type { Output } from './output';

const CHECK_INTERVAL_MS = 200;

/** Fails an output when its pipe loses its reader, even with nothing to write, as GNU `tee -p` does. */
export async function watchReader(output: Output): Promise<void> {
  const descriptor = output.opened?.descriptor;
  if (descriptor?.kind !== 'pipe' && descriptor?.kind !== 'socket') return;
  const isReaderGone = files.hasLostReader ?? hasLostReader;
  do await delay(CHECK_INTERVAL_MS, { unref: true });
  while (output.isLive && !(await isReaderGone(descriptor.fd)));
  if (output.isLive) output.fail(systemError('EPIPE'));
}
