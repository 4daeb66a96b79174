import {
  DIRECTORY,
  printHeader,
  printRow,
  race,
  shell,
  shellWithPeak,
  verdict,
} from './measure.mjs';
import { inputFile, MIB } from './workload.mjs';

export function raceJobs(jobs) {
  printHeader('job', 'input MiB', 'ours ms', 'peer ms', 'speed (range)', 'target', 'peak MiB');
  for (const job of jobs) {
    const { title, ours, peer, target, mebibytes = 512, rounds = 15, memoryLimit = 100 } = job;
    const input = inputFile(DIRECTORY, job.input ?? 'plain', mebibytes * MIB);
    requireAgreement(job, input);
    const { peak } = shellWithPeak(ours, input);
    const { ourTime, peerTime, ratio, lowest, highest } = race(ours, peer, input, rounds);
    printRow(
      title,
      mebibytes,
      ourTime.toFixed(0),
      peerTime.toFixed(0),
      `${ratio.toFixed(2)}× (${lowest.toFixed(2)} to ${highest.toFixed(2)})`,
      target ? `${target.toFixed(2)}× ${verdict(ratio >= target)}` : 'none',
      `${peak.toFixed(0)} ${verdict(peak < memoryLimit)}`,
    );
  }
}

export function compareGzipSize() {
  const input = inputFile(DIRECTORY, 'plain', 64 * MIB);
  const [ours, peer] = ['$ST tee -z', 'gzip -6'].map((command) =>
    Number(shell(`${command} <$IN | wc -c`, input, { keepsOutput: true }).stdout),
  );
  const excess = (ours / peer - 1) * 100;
  printHeader('-z bytes', 'gzip -6 bytes', 'larger by', 'at most 2%');
  printRow(ours, peer, `${excess.toFixed(1)}%`, verdict(excess <= 2));
}

/** The size from which our start has paid for itself. */
export function findBreakEven(jobs) {
  const sizes = [1, 2, 4, 8, 16, 32, 64, 128, 256];
  printHeader('job', 'slower at MiB', 'faster at MiB');
  for (const { title, ours, peer, input = 'plain' } of jobs) {
    const isFaster = (size) =>
      race(ours, peer, inputFile(DIRECTORY, input, size * MIB), 7).ratio > 1;
    const index = sizes.findIndex(isFaster);
    printRow(
      title,
      index === -1 ? sizes.at(-1) : (sizes[index - 1] ?? 'none'),
      sizes[index] ?? 'none',
    );
  }
}

function requireAgreement({ title, ours, peer, same = 'cat' }, input) {
  const [ourSum, peerSum] = [ours, peer].map(
    (command) => shell(`${command} | ${same} | cksum`, input, { keepsOutput: true }).stdout,
  );
  if (ourSum !== peerSum) throw new Error(`${title}: our output is not the peer's`);
}
