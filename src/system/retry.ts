import { delay } from './waiting';

/** On Windows a virus scanner or an indexer holds a file for a moment, in milliseconds. */
const PATIENCE = 1000;
const PAUSE = 20;

/** Tries again for a while, as long as the failure `mayPass`. */
export async function retry<Result>(
  mayPass: (error: unknown) => boolean,
  act: () => Result,
): Promise<Result> {
  for (let waited = 0; ; waited += PAUSE) {
    try {
      return act();
    } catch (error) {
      if (waited >= PATIENCE || !mayPass(error)) throw error;
    }
    await delay(PAUSE);
  }
}
