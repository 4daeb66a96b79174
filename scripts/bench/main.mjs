// Usage: npm run bench [-- [--input FILE] [--baseline FOLDER] [--rounds N] NAME...]. With no name,
// everything runs. FILE is a log of your own, to use in place of the seeded ones. FOLDER is a built
// checkout of another version, to race in place of the peers. N is the most runs for each row.
//
// It fails if the two sides of a row give different output, or if a row is slower than the baseline
// by more than its margin.
import { spawnSync } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { measureBestEffort } from './sections/best-effort.mjs';
import { measureMerge, measureSearch } from './sections/by-time.mjs';
import { measureHostile } from './sections/hostile.mjs';
import { JOBS } from './jobs.mjs';
import { measureIdle, measureLatency } from './sections/latency.mjs';
import { measureLive } from './sections/live.mjs';
import { DIRECTORY, limitRounds, removeOutput } from './measure.mjs';
import { measureLogger } from './sections/logger.mjs';
import { measureHolding } from './sections/on-failure.mjs';
import { measureReading } from './sections/reading.mjs';
import { measureScaling } from './sections/scaling.mjs';
import { measureSession } from './sections/terminal.mjs';
import { compareGzipSize, findBreakEven, raceBaseline, raceJobs } from './throughput.mjs';
import { useOwnLog } from './inputs/workload.mjs';

const PEERS = [
  'ansi2txt',
  'ansi2html',
  'ts',
  'pigz',
  'unbuffer',
  'jq',
  'time',
  'rg',
  'zstd',
  'script',
  'python3',
  'mawk',
  'igzip',
  'lnav',
];
const PACKAGES =
  'colorized-logs moreutils pigz expect jq time ripgrep zstd bsdutils python3 mawk isal lnav';
const SECTIONS = {
  'gzip-size': compareGzipSize,
  live: measureLive,
  latency: measureLatency,
  idle: measureIdle,
  echo: measureSession,
  scaling: measureScaling,
  hostile: measureHostile,
  'on-failure': measureHolding,
  cat: measureReading,
  search: measureSearch,
  merge: measureMerge,
  'best-effort': measureBestEffort,
  pino: measureLogger,
  'break-even': () =>
    findBreakEven(
      JOBS.filter(({ name }) => ['tee', 'number', 'prefix', 'strip', 'timestamp'].includes(name)),
    ),
};

const known = [...JOBS.map(({ name }) => name), ...Object.keys(SECTIONS)];
const { values, positionals } = orQuit(() =>
  parseArgs({
    options: {
      input: { type: 'string' },
      baseline: { type: 'string' },
      rounds: { type: 'string' },
    },
    allowPositionals: true,
  }),
);
if (values.rounds !== undefined) {
  if (!/^[1-9]\d*$/.test(values.rounds)) quit('--rounds takes a whole number from 1');
  limitRounds(Number(values.rounds));
}
const names = positionals.length > 0 ? positionals : known;
if (names.some((name) => !known.includes(name))) quit(`choose from ${known.join(', ')}`);
const missing = PEERS.filter(
  (peer) => spawnSync('bash', ['--norc', '-c', `type -P ${peer}`]).status !== 0,
);
if (missing.length > 0) quit(`missing ${missing.join(', ')}; on Debian install ${PACKAGES}`);
// npm runs a script in the package's folder, and tells it where the user was.
const ownLog = values.input === undefined ? '' : resolve(process.env.INIT_CWD ?? '', values.input);
if (ownLog) orQuit(() => useOwnLog(ownLog, DIRECTORY));

console.log(`Node ${process.version} on ${availableParallelism()} cores of ${cpus()[0].model}`);
console.log(`Seeded inputs are kept in ${DIRECTORY} for the next run.`);
if (ownLog) console.log(`The log is ${ownLog}, repeated or cut to each job's size.`);
const jobs = JOBS.filter(({ name }) => names.includes(name));
if (values.baseline !== undefined) {
  raceBaseline(jobs, resolve(process.env.INIT_CWD ?? '', values.baseline, 'bin/streamtool.js'));
} else {
  if (jobs.length > 0) raceJobs(jobs);
  for (const name of names) {
    removeOutput();
    await SECTIONS[name]?.();
  }
}

function orQuit(action) {
  try {
    return action();
  } catch (error) {
    return quit(error.message);
  }
}

function quit(reason) {
  console.error(`bench: ${reason}`);
  process.exit(2);
}
