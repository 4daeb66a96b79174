import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import {
  DIRECTORY,
  printHeader,
  printRow,
  quantile,
  race,
  roundsOf,
  shell,
  shellWithPeak,
  verdict,
} from '../measure.mjs';
import { inputFile, MIB } from '../inputs/workload.mjs';

const MOST_SLOWING = 1.2;
const ROUNDS = 11;
const MESSAGES = join(DIRECTORY, 'messages');
/** By how many MiB the peaks of two like runs can differ. */
const MEMORY_NOISE = 2;

const DRAIN = `const server = net.createServer((socket) => socket.resume());
  server.listen(0, '127.0.0.1', () => console.log(server.address().port));`;

export async function measureBestEffort() {
  const input = inputFile(DIRECTORY, 'plain', 512 * MIB);
  await measureHealthy(input);
  await measureStalled(input);
}

/** Dropping lines is a cheap way to be fast, so the share that was dropped stands beside the time. */
async function measureHealthy(input) {
  const drain = spawn(process.execPath, ['-e', DRAIN], { stdio: ['ignore', 'pipe', 'inherit'] });
  const port = Number(await once(drain.stdout, 'data'));
  const lines = Number(shell('wc -l <$IN', input, { keepsOutput: true }).stdout);
  printHeader('healthy --best-effort', 'ms', 'plain ms', `at most ${MOST_SLOWING}×`, 'dropped');
  for (const [kind, output] of Object.entries({
    file: '--to $OUT',
    command: `--pipe 'cat >/dev/null'`,
    tcp: `--to tcp://127.0.0.1:${port}`,
  })) {
    const plain = `$ST tee -qn ${output} <$IN`;
    shell(`: >"${MESSAGES}"`);
    const ours = `${plain} --best-effort 2>>"${MESSAGES}"`;
    const { ourTime, peerTime, ratio } = race(ours, plain, input, ROUNDS);
    const share = `${((100 * droppedLines()) / (lines * roundsOf(ROUNDS))).toFixed(1)}%`;
    printRow(kind, ourTime.toFixed(0), peerTime.toFixed(0), slowing(1 / ratio), share);
  }
  drain.kill();
}

async function measureStalled(input) {
  // This process is blocked while a run lasts, so its server reads nothing.
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stalled = `--to tcp://127.0.0.1:${server.address().port}`;
  const withStalled = (size) => `$ST tee ${stalled} --best-effort=${size}M 2>/dev/null`;
  const rounds = Array.from({ length: roundsOf(ROUNDS) }, () => {
    const [ours, alone] = [withStalled(8), '$ST tee'].map((tee) => timeOfConsole(tee, input));
    return { ours, alone, ratio: ours / alone };
  });
  const median = (key) =>
    quantile(
      rounds.map((round) => round[key]),
      0.5,
    );
  printHeader('console beside a stalled output, ms', 'alone, ms', `at most ${MOST_SLOWING}×`);
  printRow(median('ours').toFixed(0), median('alone').toFixed(0), slowing(median('ratio')));

  const peakOf = (tee) => shellWithPeak(`${tee} <$IN`, input).peak;
  const alone = peakOf('$ST tee');
  // The code of a socket and of the kernels, and a copy of the text on its way.
  const fixed = peakOf(withStalled(1)) - 1 - alone;
  printHeader('stalled output, SIZE in MiB', 'costs MiB, at most SIZE', 'of which fixed');
  for (const size of [8, 64]) {
    const cost = peakOf(withStalled(size)) - alone;
    printRow(size, `${cost.toFixed(1)} ${verdict(cost <= size + MEMORY_NOISE)}`, fixed.toFixed(1));
  }
  server.close();
}

/** Until the console has had its last byte: a stalled output gets 2 s more after that. */
function timeOfConsole(tee, input) {
  const reader = `dd of=/dev/null bs=1M iflag=count_bytes,fullblock count=${statSync(input).size}`;
  const script = `date +%s%N; ${tee} <$IN | { ${reader} status=none; date +%s%N; }`;
  const [began, ended] = shell(script, input, { keepsOutput: true }).stdout.split('\n');
  return (ended - began) / 1e6;
}

function droppedLines() {
  const counts = [...readFileSync(MESSAGES, 'utf8').matchAll(/(\d+) lines? dropped/g)];
  return counts.reduce((sum, [, count]) => sum + Number(count), 0);
}

function slowing(ratio) {
  return `${ratio.toFixed(2)}× ${verdict(ratio <= MOST_SLOWING)}`;
}
