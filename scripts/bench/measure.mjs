import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const DIRECTORY = join(tmpdir(), 'streamtool-bench');
mkdirSync(DIRECTORY, { recursive: true });

/** In MiB. */
export const MEMORY_LIMIT = 100;

export const BIN = fileURLToPath(new URL('../../bin/streamtool.js', import.meta.url));
const XTERM = fileURLToPath(new URL('peers/xterm.mjs', import.meta.url));
const COPY_LOOP = fileURLToPath(new URL('peers/copy-loop.cjs', import.meta.url));
const TERMINAL = fileURLToPath(new URL('peers/terminal.py', import.meta.url));
const OUT = join(DIRECTORY, 'out');
const PEAK = join(DIRECTORY, 'peak');

// Nothing else is inherited: NODE_EXTRA_CA_CERTS, for one, nearly doubles Node's start. The C
// locale is the peers' fastest.
export const ENV = {
  PATH: process.env.PATH,
  LC_ALL: 'C',
  OUT,
  BIN,
  PEAK,
  XTERM,
  COPY_LOOP,
  TERMINAL,
  BENCH: fileURLToPath(new URL('.', import.meta.url)),
};

/** Removes `$OUT`, which the last job may have left as a file or as a folder. */
export function removeOutput() {
  rmSync(OUT, { force: true, recursive: true });
}

/** Runs a bash pipeline to its end, and returns its output and its wall-clock time. */
export function shell(command, input, { program = 'node "$BIN"', keepsOutput = false } = {}) {
  removeOutput();
  const script = command.replaceAll('$ST', () => program).replace(/\$(IN|OUT)\b/g, '"$$$1"');
  const began = performance.now();
  const { status, stdout } = spawnSync('bash', ['-o', 'pipefail', '-c', script], {
    env: { ...ENV, IN: input },
    stdio: ['ignore', keepsOutput ? 'pipe' : 'ignore', 'inherit'],
    encoding: 'utf8',
  });
  const milliseconds = performance.now() - began;
  if (status !== 0) throw new Error(`status ${status} from: ${command}`);
  return { stdout, milliseconds };
}

/** One run under GNU time, with the peak resident size of streamtool in MiB. */
export function shellWithPeak(command, input) {
  const program = 'env time -q -f %M -o "$PEAK" node "$BIN"';
  const { milliseconds } = shell(command, input, { program });
  return { milliseconds, peak: Number(readFileSync(PEAK, 'utf8')) / 1024 };
}

let maxRounds = Infinity;

/** Makes every measurement shorter, and less certain. */
export function limitRounds(count) {
  maxRounds = count;
}

export function roundsOf(wanted) {
  return Math.min(wanted, maxRounds);
}

/** Runs the two in turn, so that a change in the machine's mood hits both. */
export function race(ours, peer, input, rounds) {
  const pairs = Array.from({ length: roundsOf(rounds) }, () => [
    shell(ours, input).milliseconds,
    shell(peer, input).milliseconds,
  ]);
  const ratios = pairs.map(([ourTime, peerTime]) => peerTime / ourTime);
  return {
    ourTime: quantile(
      pairs.map(([time]) => time),
      0.5,
    ),
    peerTime: quantile(
      pairs.map(([, time]) => time),
      0.5,
    ),
    ratio: quantile(ratios, 0.5),
    lowest: Math.min(...ratios),
    highest: Math.max(...ratios),
  };
}

/** Words the result of a race. */
export function speedOf({ ratio, lowest, highest }) {
  return `${ratio.toFixed(2)}× (${lowest.toFixed(2)} to ${highest.toFixed(2)})`;
}

export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.floor(share * values.length)];
}

export function printRow(...cells) {
  console.log(`| ${cells.map((cell) => String(cell).replaceAll('|', '\\|')).join(' | ')} |`);
}

export function printHeader(...cells) {
  console.log();
  printRow(...cells);
  printRow(...cells.map(() => '---'));
}

/** Words whether a figure meets its target. That depends on the machine, so it fails nothing. */
export function verdict(isMet) {
  return isMet ? 'met' : 'not met';
}

/** Words the result of a comparison with the baseline, and makes the benchmark fail on a loss. */
export function baselineVerdict(isMet) {
  if (!isMet) process.exitCode = 1;
  return isMet ? 'met' : 'LOSS';
}
