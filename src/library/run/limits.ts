import type { Limits } from '../../wrap/watchdog';
import { readDuration } from '../options';
import type { RunOptions } from '../types';

export function readLimits(options: RunOptions): Limits {
  const read = (name: keyof Limits): number | undefined => {
    const given = options[name];
    if (typeof given === 'string' && /[a-z]$/.test(given)) return readDuration(name, given);
    if (given === undefined) return undefined;
    if (Number(given) >= 0) return Number(given);
    throw new RangeError(`${name} must be from 0 milliseconds up, or a duration such as '10m'`);
  };
  return {
    timeout: read('timeout'),
    idleTimeout: read('idleTimeout'),
    killAfter: read('killAfter'),
    linger: read('linger'),
  };
}
