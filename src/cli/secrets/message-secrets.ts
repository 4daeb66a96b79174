// Hides the secrets of a command line from streamtool's own messages, whichever output they were
// given for. This happens before any option is applied, because a usage error may quote a secret.
import { SecretSet } from '../../search/secrets/secret-set';
import { attempt, setMessageMask } from '../../system/errors';
import type { GivenOption } from '../parsing/arguments';
import { flagOf } from '../table/option';
import { OPTION_GROUPS } from '../table/options';

export function maskSecretsInMessages(given: readonly GivenOption[]): void {
  // A secret that cannot be read is reported later, when its option is applied.
  const found = given.flatMap(({ option, value }) => attempt(() => option.secrets?.(value)) ?? []);
  if (found.length === 0) return;
  const secrets = new SecretSet();
  secrets.add(found);
  setMessageMask(secrets.mask);
}

/** Finds the options that name secrets in a command line that could not be parsed. */
export function guessSecretOptions(argv: readonly string[]): GivenOption[] {
  const options = OPTION_GROUPS.flatMap((group) => group.options).filter(({ secrets }) => secrets);
  const words = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
  return words.flatMap((word, index) => {
    const [, flag, value = words[index + 1]] = /^([^=]*)(?:=(.*))?$/s.exec(word)!;
    const option = options.find((candidate) => flagOf(candidate) === flag);
    return option && value ? [{ option, value }] : [];
  });
}
