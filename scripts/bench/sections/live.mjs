// The CPU time that a reader spends on a program that writes one line at a time. It counts all of
// the reader's threads from its start, user and system time together, and not the producer.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import {
  ENV,
  printHeader,
  printRow,
  quantile,
  removeOutput,
  roundsOf,
  verdict,
} from '../measure.mjs';
import { cpuMilliseconds } from './latency.mjs';

const RATES = [1000, 10_000];
const SECONDS = 20;
const ROUNDS = 3;

const PRODUCER = fileURLToPath(new URL('../inputs/live-lines.py', import.meta.url));
const LIVE_LOOP = fileURLToPath(new URL('../peers/live-loop.cjs', import.meta.url));
const PRODUCE = 'python3 "$PRODUCER" "$RATE" "$DURATION"';

const reading = (command) => `exec ${command} < <(exec ${PRODUCE})`;
const BARE = { title: 'a bare Node loop', script: reading('node "$LIVE_LOOP" "$OUT"') };
export const READERS = [
  BARE,
  { title: 'GNU `tee FILE`', script: reading('tee "$OUT"') },
  { title: '`ts`, to one output', script: reading('ts >"$OUT"') },
  { title: '`tee -n FILE`', script: reading('node "$BIN" tee -n "$OUT"'), limit: 1.3 },
  {
    title: '`run -n --to FILE`',
    script: `exec node "$BIN" run -n --to "$OUT" -- ${PRODUCE}`,
    limit: 1.4,
  },
  {
    title: '`tee --to f.gz --strip-ansi -tz`',
    script: reading('node "$BIN" tee --to "$OUT" --strip-ansi -tz'),
    unpack: gunzipSync,
    limit: 1.9,
  },
];

export async function measureLive() {
  for (const rate of RATES) {
    const costs = new Map(READERS.map((reader) => [reader, []]));
    for (let round = 0; round < roundsOf(ROUNDS); round++) {
      for (const reader of READERS) costs.get(reader).push(await costOf(reader, rate, SECONDS));
    }
    printHeader(`${rate} lines a second`, 'CPU µs a line', 'of the bare loop (range)', 'limit');
    for (const [{ title, limit }, times] of costs) {
      const ratios = times.map((time, round) => time / costs.get(BARE)[round]);
      const [lowest, ratio, highest] = [0, 0.5, 0.999].map((share) => quantile(ratios, share));
      printRow(
        title,
        quantile(times, 0.5).toFixed(1),
        `${ratio.toFixed(2)}× (${lowest.toFixed(2)} to ${highest.toFixed(2)})`,
        limit ? `${limit}× ${verdict(ratio <= limit)}` : 'none',
      );
    }
  }
}

/** Returns the microseconds for each line. The `cat` gives the reader a real pipe to write to. */
export async function costOf({ title, script, unpack = (bytes) => bytes }, rate, seconds) {
  removeOutput();
  const reader = spawn('bash', ['--norc', '-c', `exec > >(exec cat 3>&-); ${script}`], {
    env: { ...ENV, PRODUCER, LIVE_LOOP, RATE: rate, DURATION: seconds },
    stdio: ['ignore', 'ignore', 'inherit', 'pipe'],
  });
  await once(reader.stdio[3], 'data');
  const milliseconds = cpuMilliseconds(reader.pid);
  reader.stdio[3].end();
  await once(reader, 'close');
  const lines = unpack(readFileSync(ENV.OUT)).toString().split('\n').length - 1;
  if (lines !== rate * seconds) throw new Error(`${title} wrote ${lines} lines`);
  return (milliseconds * 1000) / lines;
}
