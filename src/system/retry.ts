import { delay } from './waiting';

/** On Windows, a virus scanner or an indexer may hold a file for about this long. */
const RETRY_TIMEOUT_MS = 1000;
const RETRY_INTERVAL_MS = 20;

/**
 * Calls `act` again, for up to a second, while it fails with an error that `isTransient` accepts.
 */
export async function retry<Result>(
  isTransient: (error: unknown) => boolean,
  act: () => Result,
): Promise<Result> {
  for (let waited = 0; ; waited += RETRY_INTERVAL_MS) {
    try {
      return act();
    } catch (error) {
      if (waited >= RETRY_TIMEOUT_MS || !isTransient(error)) throw error;
    }
    await delay(RETRY_INTERVAL_MS);
  }
}
