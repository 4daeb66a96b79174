import { ADDRCONFIG, lookup } from 'node:dns' with { load: 'late' };
import type { LookupAddress } from 'node:dns';
import { isIP } from 'node:net' with { load: 'late' };
import { waitOnPool } from './thread-pool';

/**
 * A host's addresses, in the order in which to try them. IPv6 and IPv4 alternate, since one of the
 * two may be unreachable as a whole.
 */
export async function addressesOf(host: string): Promise<string[]> {
  if (isIP(host)) return [host];
  // These are the hints that Node's own `connect` gives.
  const options = { all: true, hints: process.platform === 'win32' ? 0 : ADDRCONFIG } as const;
  // This counts as a blocking call, so that a silent name server cannot delay our exit.
  const found = await waitOnPool<LookupAddress[]>((done) => lookup(host, options, done));
  const preferred = found.filter(({ family }) => family === found[0]?.family);
  const others = found.filter((entry) => !preferred.includes(entry));
  const alternating = found.flatMap((_, index) => [preferred[index], others[index]]);
  return [...new Set(alternating.flatMap((entry) => entry?.address ?? []))];
}
