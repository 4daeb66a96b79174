import { fileURLToPath } from 'node:url';
import { printHeader, printRow, race, shell, speedOf, verdict } from '../measure.mjs';

const APP = fileURLToPath(new URL('../peers/pino.cjs', import.meta.url));

const PEERS = [
  { destination: 'sync', title: "pino's synchronous destination", target: 1 },
  { destination: 'roll', title: 'pino-roll' },
];

/** Races whole runs of pino, each until its process has ended. */
export function measureLogger(lines = 1_000_000, rounds = 7) {
  const logTo = (destination) => `node $IN ${destination} $OUT ${lines}`;
  // The lines are sorted, since each destination names its pieces in its own way.
  const sumOf = (destination) => {
    const command = `${logTo(destination)} && cat $OUT/* | sed -E 's/"time":[0-9]+//' | sort | cksum`;
    return shell(command, APP, { keepsOutput: true }).stdout;
  };
  const ourSum = sumOf('streamtool');
  printHeader(
    `pino, ${lines} lines into a rotated file`,
    'ours ms',
    'peer ms',
    'speed (range)',
    'target',
  );
  for (const { destination, title, target } of PEERS) {
    if (sumOf(destination) !== ourSum) throw new Error(`${title}: our output is not the peer's`);
    const result = race(logTo('streamtool'), logTo(destination), APP, rounds);
    printRow(
      `against ${title}`,
      result.ourTime.toFixed(0),
      result.peerTime.toFixed(0),
      speedOf(result),
      target ? `${target.toFixed(2)}× ${verdict(result.ratio >= target)}` : 'none',
    );
  }
}
