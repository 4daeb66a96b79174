import { stepKey } from '../filter';
import type { FilterStep } from '../filter';
import { Mask } from './mask';
import { MASK, spellingsOf } from './spellings';
import type { Spelling } from './spellings';

/** Masks every spelling of each secret. They are sought together, since one may contain another. */
export function redact(secrets: readonly string[]): FilterStep {
  const distinct = [...new Set(secrets)];
  let spellings: Spelling[] | undefined;
  return {
    key: stepKey('redact', distinct),
    secrets: distinct,
    isInteractive: true,
    usesKernels: true,
    create: () => new Mask((spellings ??= spellingsOf(distinct))),
  };
}

/**
 * An output's steps, with its secrets sought again after each later step that may put one together.
 * Neighbouring redactions become one, or a short secret would break up a longer one that holds it.
 * With two streams they are also sought before those merge, where one could cut the other's secret.
 */
export function guardSecrets(steps: readonly FilterStep[], hasTwoStreams = false): FilterStep[] {
  const guarded: FilterStep[] = [];
  const earlier: string[] = [];
  const seek = (secrets: readonly string[]): void => {
    const neighbours = guarded.at(-1)?.secrets;
    if (neighbours) guarded.pop();
    guarded.push(redact([...(neighbours ?? []), ...secrets]));
  };
  const all = steps.flatMap((step) => step.secrets ?? []);
  for (const step of steps) {
    if (step.mergesStreams && hasTwoStreams && all.length > 0) seek(all);
    if (step.secrets) seek(step.secrets);
    else guarded.push(step);
    // A secret such as `*` would be found again in every mask.
    earlier.push(...(step.secrets ?? []).filter((secret) => !MASK.includes(secret.trim())));
    if (step.joinsText && earlier.length > 0) seek(earlier);
  }
  return guarded;
}
