// Uses every type and signature that 0.3.0 added. It is compiled, and never run.
import type { Writable } from 'node:stream';
import { createWritable, filters, run } from 'streamtool';
import type {
  BuiltInFilter,
  MatchOptions,
  RecordOptions,
  RunOptions,
  TargetSink,
} from 'streamtool';

const records: RecordOptions[] = [
  { multiline: true, flushInterval: '2s' },
  { multiline: /^ERROR/, flushInterval: 100 },
  { multiline: '^ERROR' },
];
const matching: MatchOptions = { before: 1, after: 2, multiline: true, flushInterval: '2s' };
const chain: BuiltInFilter[] = [
  filters.match('a', matching),
  filters.exclude('b', matching),
  filters.head(20),
  filters.tail(60),
  filters.mark('a', /b/),
  filters.json({ merge: true, multiline: true, flushInterval: 100 }),
  filters.syslog(),
  filters.syslog({ tag: 'app', multiline: true, flushInterval: 100 }),
  ...records.flatMap((options) => [filters.json(options), filters.syslog(options)]),
];

const targets: TargetSink[] = [
  { to: 'a.log', rotateEvery: 'daily', keepSize: '1G', keepAge: '7d' },
  { to: 'b.log', rotateEvery: 'hourly', keepSize: 4096, keepAge: 1000 },
  { to: 'tls://h:1', tlsCert: 'cert.pem', tlsKey: 'key.pem' },
];

export const writables: Writable[] = [
  createWritable('a.log'),
  createWritable(1, [{ line: (bytes) => bytes }]),
  createWritable(process.stdout),
  createWritable([]),
  createWritable((bytes: Buffer) => bytes.length),
  ...targets.map((target) => createWritable(target, chain)),
];

const options: RunOptions[] = [
  { pty: 'full', shell: true, timeout: '5m', idleTimeout: '1m', killAfter: '5s', linger: '2s' },
  { pty: 'output', idleTimeout: 1000, killAfter: 1000, linger: 0 },
];
for (const each of options) await run('make', [], each);
