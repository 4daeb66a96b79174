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
 * Returns an output's steps with a redaction on each side of every step that edits text within a
 * line. Such a step can overwrite part of a secret, so that the rest is no longer found, or it can
 * join the parts of one. Adjacent redactions are merged, because masking a short secret first would
 * break up a longer one that contains it.
 */
export function guardSecrets(steps: readonly FilterStep[]): FilterStep[] {
  const guarded: FilterStep[] = [];
  const addRedaction = (secrets: readonly string[]): void => {
    if (secrets.length === 0) return;
    const neighbours = guarded.at(-1)?.secrets;
    if (neighbours) guarded.pop();
    guarded.push(redact([...(neighbours ?? []), ...secrets]));
  };
  // A secret such as `*` would be found again in every mask.
  const repeatable = steps
    .flatMap((step) => step.secrets ?? [])
    .filter((secret) => !MASK.includes(secret.trim()));
  for (const step of steps) {
    const editsText = step.joinsText || step.commandRoute === 'edited';
    if (editsText) addRedaction(repeatable);
    if (step.secrets) addRedaction(step.secrets);
    else guarded.push(step);
    if (editsText) addRedaction(repeatable);
  }
  return guarded;
}
