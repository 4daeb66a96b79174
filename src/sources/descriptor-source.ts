import { constants, read, readSync } from 'node:fs';
import { descriptorKind, openFlags, reopenNonBlocking } from '../system/files/descriptors';
import { pollMayMissEnd } from '../system/files/pipes';
import type { TextConsole } from '../system/files/rules/file-rules';
import { files } from '../system/files/rules/files';
import { waitOnPool } from '../system/thread-pool';
import { PollingSource } from './polling-source';
import { sourceOf } from './source';
import type { Source, SourceChunk } from './source';

/** A source that never blocks the main thread, and leaves `fd` open with the flags that it had. */
export function descriptorSource(fd: number, buffer: Buffer): Source {
  const filled = (count: number): SourceChunk | null =>
    count > 0 ? { bytes: buffer.subarray(0, count) } : null;
  if (files.neverWaits(fd)) {
    return sourceOf(async () => filled(readSync(fd, buffer, 0, buffer.length, null)));
  }
  const kind = descriptorKind(fd);
  if (kind === 'terminal' && files.console) return consoleSource(files.console, fd, buffer);
  const canReopen = kind === 'pipe' || kind === 'terminal';
  const privateFd = canReopen ? reopenNonBlocking(fd, constants.O_RDONLY) : undefined;
  if (privateFd !== undefined) {
    return new PollingSource(privateFd, buffer, { isBlocking: false, drainsOnStop: false });
  }
  // libuv closes every descriptor that it has watched, except the standard ones.
  if (fd === 0 && kind !== 'device' && !pollMayMissEnd(fd)) {
    const isBlocking = ((openFlags(fd) ?? 0) & constants.O_NONBLOCK) === 0;
    return new PollingSource(fd, buffer, { isBlocking, drainsOnStop: false });
  }
  return sourceOf(async () =>
    filled(await waitOnPool((done) => read(fd, buffer, 0, buffer.length, null, done))),
  );
}

function consoleSource(console: TextConsole, fd: number, buffer: Buffer): Source {
  const mode = { isBlocking: true, drainsOnStop: false };
  const keyboard = new PollingSource(console.keyboardFor(fd), buffer, mode);
  return {
    run: (take) =>
      keyboard.run((typed) =>
        console.endsInput(typed.bytes) ? void keyboard.stop() : take(typed),
      ),
    stop: () => keyboard.stop(),
    close: () => keyboard.close(),
  };
}
