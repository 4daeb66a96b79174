import type { LookupFunction } from 'node:net';
import { waitOnPool } from './thread-pool';

/**
 * Node's DNS lookup, counted as a blocking call so that a silent name server cannot delay our exit.
 */
export const lookUp: LookupFunction = (host, options, callback) => {
  const dns = require('node:dns') as typeof import('node:dns');
  void waitOnPool((done) => {
    dns.lookup(host, options, (error, address, family) => {
      done(null, 0);
      callback(error, address, family);
    });
  });
};
