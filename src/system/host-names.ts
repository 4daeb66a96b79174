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
  const found = await lookUp(host);
  const preferred = found.filter(({ family }) => family === found[0]?.family);
  const others = found.filter((entry) => !preferred.includes(entry));
  const alternating = found.flatMap((_, index) => [preferred[index], others[index]]);
  return [...new Set(alternating.flatMap((entry) => entry?.address ?? []))];
}

/** This counts as a blocking call, so that a silent name server cannot delay our exit. */
function lookUp(host: string): Promise<LookupAddress[]> {
  // These are the hints that Node's own `connect` gives.
  const hints = process.platform === 'win32' ? 0 : ADDRCONFIG;
  return new Promise((resolve, reject) => {
    waitOnPool((done) => {
      lookup(host, { all: true, hints }, (error, addresses) => {
        done(null, 0);
        if (error) reject(error);
        else resolve(addresses);
      });
    }).catch(reject);
  });
}
