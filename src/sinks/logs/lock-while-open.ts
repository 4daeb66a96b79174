import { lockInherited } from '../../system/files/file-lock';
import type { Sink } from '../sink';

/**
 * Locks the archive behind an inherited descriptor, so that no other writer repairs or empties it.
 */
export async function lockWhileOpen(fd: number, sink: Sink): Promise<Sink> {
  let unlock = await lockInherited(fd);
  const release = (): void => {
    unlock?.();
    unlock = undefined;
  };
  return {
    write: (bytes) => sink.write(bytes),
    close: () => sink.close().finally(release),
    abort() {
      sink.abort();
      release();
    },
  };
}
