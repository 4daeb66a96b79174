import {
  baselineVerdict,
  DIRECTORY,
  printHeader,
  printRow,
  race,
  shell,
  shellWithPeak,
  speedOf,
  verdict,
} from './measure.mjs';
import { gzipArchive } from './inputs/stamped-log.mjs';
import { inputFile, isOwnLog, MIB } from './inputs/workload.mjs';

const DEFAULT_MEBIBYTES = 512;

export function raceJobs(jobs) {
  printHeader('job', 'input MiB', 'ours ms', 'peer ms', 'speed (range)', 'target', 'peak MiB');
  for (const job of jobs) {
    const {
      ours,
      same,
      rivals = [],
      mebibytes = DEFAULT_MEBIBYTES,
      rounds = 15,
      memoryLimit = 100,
    } = job;
    const kind = job.input ?? 'plain';
    const input = inputOf(job);
    const { peak } = shellWithPeak(ours, input);
    const others = rivals.map((rival) => ({ ...rival, title: `the same, against ${rival.title}` }));
    for (const { title, peer, target } of [job, ...others]) {
      // On an unknown log a peer may differ with reason, as over bytes that are not UTF-8.
      const agrees = outputsAgree(ours, peer, input, same);
      if (!agrees && !isOwnLog(kind)) throw new Error(`${title}: our output is not the peer's`);
      const result = race(ours, peer, input, rounds);
      const { ourTime, peerTime, ratio } = result;
      printRow(
        agrees ? title : `${title} (the outputs differ)`,
        mebibytes,
        ourTime.toFixed(0),
        peerTime.toFixed(0),
        speedOf(result),
        target ? `${target.toFixed(2)}× ${verdict(ratio >= target)}` : 'none',
        `${peak.toFixed(0)} ${verdict(peak < memoryLimit)}`,
      );
    }
  }
}

/** Races each job against the same command in another version, which may be only a little faster. */
export function raceBaseline(jobs, baseline) {
  printHeader('job', 'ours ms', 'baseline ms', 'speed (range)', 'target');
  for (const job of jobs) {
    const input = inputOf(job);
    const theirs = job.ours.replaceAll('$ST', `node '${baseline}'`);
    // These first runs also fill both versions' code caches.
    shell(job.ours, input);
    if (!succeeds(`{ ${theirs}; } 2>/dev/null`, input)) {
      printRow(job.title, '', 'fails', '', '');
      continue;
    }
    if (!outputsAgree(job.ours, theirs, input, job.same)) {
      throw new Error(`${job.title}: our output is not the baseline's`);
    }
    const { rounds = 15, baselineTarget = 0.95, maxPercentLarger } = job;
    const result = race(job.ours, theirs, input, rounds);
    printRow(
      job.title,
      result.ourTime.toFixed(0),
      result.peerTime.toFixed(0),
      speedOf(result),
      `${baselineTarget}× ${baselineVerdict(result.ratio >= baselineTarget)}`,
    );
    if (maxPercentLarger === undefined) continue;
    const [ourSize, theirSize] = [job.ours, theirs].map((command) => outputSize(command, input));
    const excess = (ourSize / theirSize - 1) * 100;
    printRow(
      'the same, in bytes',
      ourSize,
      theirSize,
      `${excess.toFixed(2)}% larger`,
      `${maxPercentLarger}% ${baselineVerdict(excess <= maxPercentLarger)}`,
    );
  }
}

function outputSize(command, input) {
  return Number(shell(`${command} | wc -c`, input, { keepsOutput: true }).stdout);
}

export function compareGzipSize() {
  const input = inputFile(DIRECTORY, 'plain', 64 * MIB);
  const [ours, peer] = ['$ST tee -z', 'gzip -6'].map((command) =>
    outputSize(`${command} <$IN`, input),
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

function outputsAgree(ours, peer, input, same = 'cat') {
  const [ourSum, peerSum] = [ours, peer].map(
    (command) => shell(`${command} | ${same} | cksum`, input, { keepsOutput: true }).stdout,
  );
  return ourSum === peerSum;
}

function succeeds(command, input) {
  try {
    shell(command, input);
    return true;
  } catch {
    return false;
  }
}

function inputOf({ input = 'plain', mebibytes = DEFAULT_MEBIBYTES, isGzipped }) {
  const text = inputFile(DIRECTORY, input, mebibytes * MIB);
  return isGzipped ? gzipArchive(text) : text;
}
