// Replaces secrets with `***`, however the input is cut into chunks.
//
// `spellings.ts` expands each secret into the byte strings that would reveal it, and `Mask` searches
// for all of them at once. It searches the input twice: as it is, and with its gaps removed. A gap
// is something that a reader does not see, namely a colour sequence or the line break in wrapped
// base64. The gaps themselves stay in the output.
//
// For example, take the secret `hunter2` and the chunks `pw=hun` and `ESC[1mter2!`. The first chunk
// yields `pw=`, and `hun` is held back because it could begin the secret. Without its gap, the text
// then reads `hunter2!`, so the second chunk yields `***ESC[1m!`.
import { stepKey } from '../filter';
import type { FilterStep } from '../filter';
import { MASK, spellingsOf } from './spellings';
import type { Spelling } from './spellings';

/** Masks every spelling of each secret. One filter handles all, as one may contain another. */
export function redact(secrets: readonly string[]): FilterStep {
  const distinct = [...new Set(secrets)];
  let spellings: Spelling[] | undefined;
  return {
    key: stepKey('redact', distinct),
    secrets: distinct,
    isInteractive: true,
    usesKernels: true,
    create() {
      const { Mask } = require('./mask') as typeof import('./mask');
      return new Mask((spellings ??= spellingsOf(distinct)));
    },
  };
}

/**
 * Returns an output's steps with a further redaction after each step that may join the parts of a
 * secret, such as --strip-ansi. Adjacent redactions are merged, because masking a short secret
 * first would break up a longer one that contains it. Two streams are also redacted before they
 * merge, because a chunk of one could land inside a secret in the other.
 */
export function guardSecrets(steps: readonly FilterStep[], hasTwoStreams = false): FilterStep[] {
  const guarded: FilterStep[] = [];
  const earlier: string[] = [];
  const addRedaction = (secrets: readonly string[]): void => {
    const neighbours = guarded.at(-1)?.secrets;
    if (neighbours) guarded.pop();
    guarded.push(redact([...(neighbours ?? []), ...secrets]));
  };
  const all = steps.flatMap((step) => step.secrets ?? []);
  for (const step of steps) {
    if (step.mergesStreams && hasTwoStreams && all.length > 0) addRedaction(all);
    if (step.secrets) addRedaction(step.secrets);
    else guarded.push(step);
    // A secret such as `*` would be found again in every mask.
    earlier.push(...(step.secrets ?? []).filter((secret) => !MASK.includes(secret.trim())));
    if (step.joinsText && earlier.length > 0) addRedaction(earlier);
  }
  return guarded;
}
