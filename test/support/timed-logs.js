// Seeded logs for tests of reading by time. The generator knows each line's time, so the expected
// answer needs no parser.
import { existsSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { noise } from './sandbox';

export const MIB = 1024 * 1024;
export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;

/** Enough for a file to be searched, where one under 16 MiB is read whole. */
const SEARCHED_SIZE = 24 * MIB;

const LINE_LENGTH = 400;
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const iso = (time) => new Date(time).toISOString();

/** Each writes a line from a time in milliseconds. One with no zone shows the time's UTC fields. */
export const FORMS = {
  stamped: (time, text) => `${iso(time).slice(0, -1)}+00:00 ${text}`,
  python: (time, text) => `${iso(time).slice(0, -1).replace('T', ' ').replace('.', ',')} ${text}`,
  pino: (time, text) => `{"level":30,"time":${time},"msg":"${text}"}`,
  syslog(time, text) {
    const date = new Date(time);
    const day = String(date.getUTCDate()).padStart(2);
    return `${MONTHS[date.getUTCMonth()]} ${day} ${iso(time).slice(11, 19)} host app[7]: ${text}`;
  },
};

/** Marsaglia's xorshift32, as a function that picks a whole number below its argument. */
export function seededRandom(seed) {
  let state = Math.imul(seed, 0x9e3779b1) || 1;
  return (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };
}

/**
 * Returns records of `{ time, text }`, about `size` bytes over `span` ms. A record is one line with
 * a time, and sometimes more with none. `clock` turns a record's true time into the one it shows,
 * and `extra` may give more text for its end. It gets the record's place, from 0 to 1.
 */
export function makeLog(random, options = {}) {
  const { size = SEARCHED_SIZE, span = 240 * HOUR, start = Date.UTC(2024, 4, 1) } = options;
  const { form = FORMS.stamped, clock = (time) => time, extra = () => '', ending = '\n' } = options;
  const words = Array.from({ length: 2000 }, () => random(2 ** 30).toString(36));
  const prose = Array.from({ length: 50_000 }, () => words[random(words.length)]).join(' ');
  const count = Math.ceil(size / LINE_LENGTH);
  let now = start;
  return Array.from({ length: count }, (_, index) => {
    // Half of the records share their time with the one before.
    if (random(2) === 0) now += random((4 * span) / count);
    const time = clock(now, index / count);
    const from = random(prose.length - 2 * LINE_LENGTH);
    const quoted = random(20) === 0 ? ` expires ${iso(start + random(span))}` : '';
    const message = `${index} ${prose.slice(from, from + 40 + random(1.5 * LINE_LENGTH))}${quoted}`;
    const trace = random(30) === 0 ? `Error: failed${ending}    at main (app.js:3:9)${ending}` : '';
    return { time, text: form(time, message) + ending + trace + extra(index / count) };
  });
}

export const textOf = (records) => records.map(({ text }) => text).join('');

/** The answer of reading everything. */
export function answer(records, { since = -Infinity, until = Infinity, last }) {
  const text = textOf(records.filter(({ time }) => time >= since && time < until));
  return last === undefined
    ? text
    : text
        .split(/(?<=\n)/)
        .slice(-last)
        .join('');
}

/** The range from a record's own time to that of one a little later, which tests both edges. */
export function rangeAt(records, index, length = 40) {
  const since = records[index].time;
  const later = records.slice(index + length).find(({ time }) => time > since);
  return { since, until: later?.time ?? since + 1000 };
}

/** Questions about the middle and both ends of a log. */
export function questionsAbout(records, random) {
  const anywhere = (length) => rangeAt(records, random(records.length), length);
  return [
    anywhere(1),
    anywhere(random(records.length / 4)),
    { since: records.at(-1 - random(300)).time },
    { until: records[1 + random(300)].time },
    { last: 1 + random(2 ** random(16)) },
  ];
}

/** Puts a question to `cat` and compares the answer. Its times are given with no zone. */
export async function expectAnswer(box, files, records, question, options = {}) {
  const { flags = '', env, statuses = [0] } = options;
  const args = Object.entries(question).map(
    ([name, value]) => `--${name} ${name === 'last' ? value : iso(value).slice(0, -1)}`,
  );
  const command = `streamtool cat ${flags} ${args.join(' ')} ${files}`;
  const { status, stdout, stderr } = await box.sh(command, { env });
  expect({
    command,
    status,
    stderr,
    difference: difference(stdout, answer(records, question)),
  }).toEqual({
    command,
    status: statuses.includes(status) ? status : statuses[0],
    stderr:
      status !== 0 && statuses.includes(status) ? expect.stringMatching(/^streamtool: .*\n$/) : '',
    difference: undefined,
  });
}

/** Asks about a narrow range past the middle, and fails unless `file` is searched for it. */
export async function expectSearched(box, file, records, options = {}) {
  const { files = file, question = rangeAt(records, Math.floor(records.length * 0.7)) } = options;
  const ask = () => expectAnswer(box, files, records, question, options);
  if (file.endsWith('.gz')) return whileDamaged(box.path(file), ask);
  if (!existsSync('/proc/self/io')) return ask();
  // Linux adds the bytes that a process has read to its parent's count when it ends.
  const bytesRead = () => Number(/rchar: (\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))[1]);
  const before = bytesRead();
  await ask();
  expect(bytesRead() - before).toBeLessThan(statSync(box.path(file)).size / 2);
}

/** Damages an archive before its first entry point, so that no read from the start gets far. */
async function whileDamaged(path, action) {
  const { atime, mtime } = statSync(path);
  const overwrite = (bytes) => {
    writeFileSync(path, bytes, { flag: 'r+' });
    utimesSync(path, atime, mtime);
  };
  const intact = readFileSync(path).subarray(0, MIB / 2);
  const damaged = Buffer.from(intact).fill(noise(MIB / 4), MIB / 4, 'latin1');
  expect(() => gunzipSync(damaged)).toThrow(/invalid|too many/);
  overwrite(damaged);
  await action();
  overwrite(intact);
}

/** The first line that differs, since jest takes too long to compare megabytes. */
function difference(actual, expected) {
  if (actual === expected) return undefined;
  const [got, wanted] = [actual, expected].map((text) => text.split(/(?<=\n)/));
  const index = [...wanted, null].findIndex((line, at) => line !== got[at]);
  const [gotLine, wantedLine] = [got, wanted].map((lines) => lines[index]?.slice(0, 80));
  return { line: index + 1, gotLine, wantedLine, gotLines: got.length, wantedLines: wanted.length };
}
