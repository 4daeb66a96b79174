// Seeded inputs for the benchmark: the same bytes on every machine.
import { closeSync, existsSync, openSync, renameSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { redrawnFrame } from './frames.mjs';
import { ownLog } from './own-log.mjs';
import { serviceLog } from './service-log.mjs';

export const MIB = 1024 * 1024;

let ownLogOfSize;

/** From now on this log stands in for the seeded ones, except where a job needs special text. */
export function useOwnLog(path, directory) {
  ownLogOfSize = ownLog(path, directory);
}

export function isOwnLog(kind) {
  return ownLogOfSize !== undefined && ['plain', 'service'].includes(kind);
}

/** Returns the path of an input of about `size` bytes, and writes it first if it is not there. */
export function inputFile(directory, kind, size) {
  return isOwnLog(kind) ? ownLogOfSize(size) : seededFile(directory, kind, size);
}

/** As `inputFile`, but never the user's own log. */
export function seededFile(directory, kind, size) {
  const path = join(directory, `${kind}-${size}.log`);
  if (existsSync(path)) return path;
  const nextLine = LINE_MAKERS[kind];
  const random = seededRandom(1);
  const fd = openSync(`${path}.part`, 'w');
  for (let written = 0, index = 0; written < size;) {
    let batch = '';
    while (batch.length < MIB && written < size) {
      const line = nextLine(random, index++);
      batch += line.text;
      written += line.plainLength;
    }
    writeSync(fd, batch);
  }
  closeSync(fd);
  renameSync(`${path}.part`, path);
  return path;
}

const LEVELS = [...Array(13).fill('INFO'), ...Array(4).fill('DEBUG'), 'WARN', 'WARN', 'ERROR'];
const LEVEL_COLORS = { INFO: '32', DEBUG: '2', WARN: '33', ERROR: '1;31' };
const MODULES = 'http db cache auth queue worker build scheduler'.split(' ');
const WORDS =
  `request response user session token query table index connection timeout retry started
  finished failed compiled linked loaded saved opened closed sent received from to for in with
  after before file module package test suite job task batch record shard replica`.split(/\s+/);

let nextServiceLine;

// The coloured and redrawn inputs are twins of the plain one: cleaning them gives it back.
const LINE_MAKERS = {
  plain: (random, index) => asLine(plainText(logRecord(random, index))),
  colored(random, index) {
    const record = logRecord(random, index);
    const level = `\x1b[${LEVEL_COLORS[record.level]}m${record.level}\x1b[0m`;
    const module = `\x1b[38;5;75m${record.module}\x1b[0m`;
    return asLine(plainText({ ...record, level, module }), plainText(record));
  },
  redrawn(random, index) {
    const text = plainText(logRecord(random, index));
    return asLine(index % 10 === 0 ? `  0%\r 50%\r100%\r${text}\r` : text, text);
  },
  service(random, index) {
    if (index === 0) nextServiceLine = serviceLog(random);
    return asLine(nextServiceLine());
  },
  json: (random, index) => asLine(JSON.stringify(logRecord(random, index))),
  frames: redrawnFrame,
  short: (random) => asLine('xyz'.slice(random(4))),
  long: (random) => asLine('0123456789abcdef'.repeat(32768 + random(65536))),
};

function asLine(text, plain = text) {
  return { text: `${text}\n`, plainLength: plain.length + 1 };
}

function plainText({ time, level, module, message }) {
  return `${time} ${level} [${module}] ${message}`;
}

function logRecord(random, index) {
  const pick = (list) => list[random(list.length)];
  const words = Array.from({ length: 1 + random(9) }, () => pick(WORDS));
  if (random(2) === 0) words.push(`id=${random(2 ** 32).toString(16)}`);
  words.push(`took=${random(2000)}ms`);
  return {
    time: new Date(index * 7 + random(7)).toISOString().slice(11, 23),
    level: pick(LEVELS),
    module: pick(MODULES),
    message: words.join(' '),
  };
}

/** Marsaglia's xorshift32, as a function that picks a whole number below its argument. */
export function seededRandom(seed) {
  let state = seed;
  return (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };
}
