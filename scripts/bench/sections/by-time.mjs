// The targets of reading by time. Every row first checks that both sides give the same lines.
import {
  gzipArchive,
  halves,
  hundredArchives,
  LINES_A_SECOND,
  minuteIn,
  ourArchive,
  stampedLog,
} from '../inputs/stamped-log.mjs';
import { MIB } from '../inputs/workload.mjs';
import {
  MEMORY_LIMIT,
  printHeader,
  printRow,
  race,
  shell,
  shellWithPeak,
  speedOf,
  verdict,
} from '../measure.mjs';

const MEBIBYTES = 256;
const MAX_GROWTH = 1.3;
const MERGE_MEMORY_LIMIT = 200;
const ROUNDS = 5;
const QUICK_ROUNDS = 21;
const SORT = 'sort -m -s -k1,1';

/** One minute, and the last lines, of a log and of one ten times as long. */
export function measureSearch() {
  console.log(`\nThe stamped service log has ${LINES_A_SECOND} lines a second.`);
  const log = stampedLog(MEBIBYTES * MIB);
  const [small, large] = [log, stampedLog(10 * MEBIBYTES * MIB)].map(searches);
  printRaceHeader();
  for (const job of small) raceRow({ ...job, target: 15 });
  raceRow({
    title: "one minute of gzip's archive",
    ...minuteOf(log, gzipArchive(log)),
    target: 1.5,
  });

  const goal = `at most ${MAX_GROWTH}`;
  printHeader('ten times the log', 'ours ms', 'peer ms', 'times as long', goal, 'peak MiB');
  // The peer takes many seconds here, so each of its commands runs only once.
  const peerRuns = new Map();
  large.forEach(({ title, ours, peer }, index) => {
    if (!peerRuns.has(peer)) peerRuns.set(peer, checksum(peer));
    expectSameLines(title, checksum(ours), peerRuns.get(peer));
    const { ourTime, ratio } = race(ours, small[index].ours, '', QUICK_ROUNDS);
    printRow(
      title,
      ourTime.toFixed(0),
      peerRuns.get(peer).milliseconds.toFixed(0),
      (1 / ratio).toFixed(2),
      verdict(1 / ratio <= MAX_GROWTH),
      peakOf(ours),
    );
  });
}

function searches(log) {
  const archive = ourArchive(log);
  const minute = minuteOf(log, archive);
  return [
    { title: 'one minute of our archive', ...minute },
    { title: 'one minute of a plain file', ...minute, ours: minuteOf(log, log).ours },
    {
      title: '--last 10 of our archive',
      ours: `$ST cat --last 10 '${archive}'`,
      peerName: 'zcat | tail',
      peer: `zcat '${archive}' | tail`,
    },
  ];
}

function minuteOf(log, file) {
  const [since, until] = minuteIn(log);
  return {
    ours: `$ST cat --since ${since}Z --until ${until}Z '${file}'`,
    // mawk is the fastest awk.
    peerName: 'zcat | mawk',
    peer: `zcat '${file}' | mawk '$1 >= "${since}" && $1 < "${until}"'`,
  };
}

export function measureMerge() {
  const log = stampedLog(MEBIBYTES * MIB);
  const two = {
    title: '--by-time, two files',
    ours: '$ST cat --by-time $IN/*',
    input: halves(log),
  };
  printRaceHeader();
  raceRow({ ...two, peerName: 'sort -m', peer: `${SORT} $IN/*`, target: 0.5 });
  raceRow({
    ...two,
    peerName: 'lnav',
    // lnav keeps its settings under HOME.
    peer: 'mkdir $OUT && HOME=$OUT lnav -n $IN/*',
    // It orders lines of the same time in its own way.
    same: 'sort',
    rounds: 1,
  });
  raceRow({
    title: '--log-time -t',
    ours: '$ST cat --log-time -t $IN',
    input: log,
    peerName: '--by-time of that one file',
    peer: '$ST cat --by-time $IN',
    // The label repeats the time that the line begins with.
    same: String.raw`sed -E 's/^([^ ]+ )\1/\1/'`,
    target: 0.5,
  });
  raceRow({
    title: '--by-time, 100 archives',
    ours: two.ours,
    input: hundredArchives(log),
    peerName: 'zcat and sort -m',
    peer: `eval "${SORT} $(printf '<(zcat %q) ' $IN/*)"`,
    rounds: 1,
    memoryLimit: MERGE_MEMORY_LIMIT,
  });
}

function printRaceHeader() {
  const job = `job, ${MEBIBYTES} MiB`;
  printHeader(job, 'against', 'ours ms', 'peer ms', 'speed (range)', 'target', 'peak MiB');
}

function raceRow({ title, ours, peer, peerName, input, same, target, rounds, memoryLimit }) {
  expectSameLines(title, checksum(ours, input, same), checksum(peer, input, same));
  const result = race(ours, peer, input, rounds ?? ROUNDS);
  printRow(
    title,
    peerName,
    result.ourTime.toFixed(0),
    result.peerTime.toFixed(0),
    speedOf(result),
    target ? `${target.toFixed(2)}× ${verdict(result.ratio >= target)}` : 'none',
    peakOf(ours, input, memoryLimit),
  );
}

function checksum(command, input, same = 'cat') {
  return shell(`${command} | ${same} | cksum`, input, { keepsOutput: true });
}

function expectSameLines(title, ours, peers) {
  if (ours.stdout !== peers.stdout) throw new Error(`${title}: our output is not the peer's`);
  if (ours.stdout.endsWith(' 0\n')) throw new Error(`${title}: both outputs are empty`);
}

function peakOf(command, input, limit = MEMORY_LIMIT) {
  const { peak } = shellWithPeak(command, input);
  return `${peak.toFixed(0)} ${verdict(peak < limit)}`;
}
