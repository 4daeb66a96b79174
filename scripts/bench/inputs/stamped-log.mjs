// The service log as `streamtool tee -t` would have stamped it, and the files made from that.
import { closeSync, existsSync, openSync, readFileSync, renameSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { DIRECTORY, shell } from '../measure.mjs';
import { MIB, seededFile, seededRandom } from './workload.mjs';

/** At this rate 256 MiB is 17 hours of a log, and ten times that is a week. */
export const LINES_A_SECOND = 25;

const START = Date.UTC(2024, 2, 11);
const STAMP_LENGTH = '2024-03-11T00:00:00.000+00:00 '.length;

/** This much text is repeated under new stamps. It is far more than gzip can look back over. */
const REPEATED_BYTES = 16 * MIB;

/** Returns the path of a stamped log of about `size` bytes, and writes it first if it is not there. */
export function stampedLog(size) {
  const path = join(DIRECTORY, `stamped-${size}.log`);
  if (existsSync(path)) return path;
  const text = readFileSync(seededFile(DIRECTORY, 'service', REPEATED_BYTES), 'latin1');
  const lines = text.split(/^/m);
  const blank = ' '.repeat(STAMP_LENGTH);
  const batch = Buffer.from(blank + lines.join(blank), 'latin1');
  const nextStamp = stamps();
  const fd = openSync(`${path}.part`, 'w');
  for (let written = 0; written < size;) {
    let end = 0;
    for (let index = 0; index < lines.length && written + end < size; index++) {
      batch.latin1Write(nextStamp(), end);
      end += STAMP_LENGTH + lines[index].length;
    }
    written += writeSync(fd, batch, 0, end);
  }
  closeSync(fd);
  renameSync(`${path}.part`, path);
  return path;
}

function stamps() {
  const random = seededRandom(2);
  let [time, second, head] = [START, 0, ''];
  return () => {
    time += random(2000 / LINES_A_SECOND + 1);
    if (Math.floor(time / 1000) !== second) {
      second = Math.floor(time / 1000);
      head = new Date(time).toISOString().slice(0, 20);
    }
    return `${head}${String(time % 1000).padStart(3, '0')}+00:00`;
  };
}

/** The start and end, in UTC, of the minute that lies 60% of the way through a stamped log. */
export function minuteIn(path) {
  const command = 'head -n 1 <(tail -c +$(($(wc -c <$IN) * 3 / 5)) $IN 2>/dev/null | tail -n +2)';
  const start = Date.parse(`${shell(command, path, { keepsOutput: true }).stdout.slice(0, 16)}Z`);
  return [start, start + 60_000].map((time) => new Date(time).toISOString().slice(0, 16));
}

/** The log as this build compresses it. A cached archive is not used once the writer has changed. */
export function ourArchive(path) {
  const sample = `head -c ${16 * MIB} $IN | $ST tee -z | cksum`;
  const [writer] = shell(sample, path, { keepsOutput: true }).stdout.split(' ');
  return derive(path, `by-${writer}.gz`, '$ST tee -z <$IN >$OUT');
}

export const gzipArchive = (path) => derive(path, 'gz', 'gzip <$IN >$OUT');

/** A folder of two logs that take turns line by line, which is a merge's worst case. */
export const halves = (path) => derive(path, 'halves', 'mkdir $OUT && split -n r/2 $IN $OUT/');

/** A folder of 100 archives that take turns line by line. */
export const hundredArchives = (path) =>
  derive(path, 'hundred', 'mkdir $OUT && split -n r/100 $IN $OUT/ && gzip $OUT/*');

/** Runs a command that makes $OUT from the log, unless its result is already kept. */
function derive(path, suffix, command) {
  const result = `${path}.${suffix}`;
  if (!existsSync(result)) shell(`${command} && mv $OUT $IN.${suffix}`, path);
  return result;
}
