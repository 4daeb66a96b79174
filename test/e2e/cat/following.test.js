// A model-based test of `cat -f`. Random steps change a real log and a model of it, and the
// follower must print what the model predicts. It is often paused, so that it has to catch up.
import * as fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { follow, numbers } from '../../support/following';
import { eventually, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const STEPS = 40;

/** Returns a function that gives whole numbers below its argument, the same ones for each seed. */
function seededRandom(seed) {
  return (limit) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * limit);
  };
}

/** Renames `log.1` to `log.2` and so on, as logrotate does first. */
function shiftPieces() {
  const pieces = box.list().flatMap((name) => {
    const [, number, suffix] = /^log\.(\d+)(.*)$/.exec(name) ?? [];
    return number ? { name, number: Number(number), suffix } : [];
  });
  for (const { name, number, suffix } of pieces.sort((a, b) => b.number - a.number)) {
    fs.renameSync(box.path(name), box.path(`log.${number + 1}${suffix}`));
  }
}

/** Compresses a piece and keeps its modification time, as logrotate does. */
function compress(name) {
  const { atimeMs, mtimeMs } = fs.statSync(box.path(name));
  fs.writeFileSync(box.path(`${name}.gz`), gzipSync(fs.readFileSync(box.path(name))));
  fs.utimesSync(box.path(`${name}.gz`), atimeMs / 1000, mtimeMs / 1000);
  fs.rmSync(box.path(name));
}

// Each of these rotates the log, and then writes `line` to the new live file.
const ROTATIONS = {
  async 'streamtool tee'(line) {
    const result = await box.streamtool(
      ['tee', '-qa', `--rotate-size=${line.length}`, 'log'],
      line,
    );
    expect(result).toMatchObject({ status: 0, stderr: '' });
  },
  "logrotate's create and compress"(line) {
    shiftPieces();
    fs.renameSync(box.path('log'), box.path('log.1'));
    box.write('log', line);
    compress('log.1');
  },
  "logrotate's copytruncate"(line) {
    shiftPieces();
    fs.copyFileSync(box.path('log'), box.path('log.1'));
    box.write('log', line);
  },
};

test.each(Object.keys(ROTATIONS).map((name, index) => [name, index + 1]))(
  'every line is printed once and in order, with rotation by %s (seed %i)',
  async (rotation, seed) => {
    const random = seededRandom(seed + Number(process.env.SEED ?? 0));
    const model = { pieces: '', live: '', printed: '' };
    let lineCount = 0;
    let follower;

    const nextLines = (count) => {
      const text = numbers(lineCount + 1, (lineCount += count));
      model.live += text;
      model.printed += text;
      return text;
    };
    const catchUp = async () => {
      follower.signal('SIGCONT');
      await eventually(() => expect(follower.stdout.text).toBe(model.printed), 10_000);
    };
    const start = () => {
      const withPieces = random(2) === 0;
      model.printed = withPieces ? model.pieces + model.live : model.live;
      follower = follow(box, ...(withPieces ? ['--rotated'] : []), 'log');
      return catchUp();
    };
    const stop = async () => {
      await catchUp();
      expect(await follower.stop()).toEqual({ stdout: model.printed, stderr: '' });
    };
    const write = () => fs.appendFileSync(box.path('log'), nextLines(1 + random(2) * random(1500)));
    const pause = () => follower.signal('SIGSTOP');
    const rotate = () => {
      [model.pieces, model.live] = [model.pieces + model.live, ''];
      return ROTATIONS[rotation](nextLines(1));
    };
    // What is truncated before it has been read is gone, so the follower reads it first.
    const truncate = async () => {
      await catchUp();
      model.live = '';
      box.write('log', nextLines(1));
      await catchUp();
    };
    const restart = () => stop().then(start);

    const weights = [
      [write, 7],
      [rotate, 4],
      [pause, 3],
      [catchUp, 3],
      [truncate, 2],
      [restart, 1],
    ];
    const steps = weights.flatMap(([step, weight]) => Array(weight).fill(step));
    write();
    await start();
    for (let count = 0; count < STEPS; count++) await steps[random(steps.length)]();
    await stop();
  },
);

test('a moved file that still grows is merged with the new one at line ends', async () => {
  const append = (name, text) => fs.appendFileSync(box.path(name), text, 'utf16le');
  append('log', '\ufeffone\n');
  const follower = follow(box, '--from-encoding=utf-8', 'log');
  await follower.shows('one\n');
  fs.renameSync(box.path('log'), box.path('log.1'));
  box.write('log', 'two\n');
  await follower.shows('two\n');
  append('log.1', 'thr');
  await follower.shows('thr');
  fs.appendFileSync(box.path('log'), 'four\n');
  append('log.1', 'ee\n');
  await follower.shows('four\n');
  expect(await follower.stop()).toEqual({ stdout: 'one\ntwo\nthree\nfour\n', stderr: '' });
});

test('a link that changes and changes back repeats no line', async () => {
  const append = (name, text) => fs.appendFileSync(box.path(name), text);
  const link = (folder) => {
    fs.symlinkSync(folder, box.path('next'));
    fs.renameSync(box.path('next'), box.path('cur'));
  };
  for (const folder of ['a', 'b']) fs.mkdirSync(box.path(folder));
  append('b/log', '2\n');
  fs.utimesSync(box.path('b/log'), 1, 1);
  for (const piece of ['a/log.1', 'a/log.20200101T000000.000Z']) append(piece, 'old\n');
  append('a/log', '1\n');
  link('a');
  const follower = follow(box, 'cur/log');
  await follower.shows('1\n');
  link('b');
  await follower.shows('2\n');
  for (let line = 3; line <= 8; line++) {
    const folder = line % 2 ? 'a' : 'b';
    link(folder);
    // Only a follower that has seen the change reads a new second writer's file.
    append(`${folder}/log.20210101T00000${line}.001Z`, `seen ${line}\n`);
    await follower.shows(`seen ${line}\n`);
    append(`${folder}/log`, `${line}\n`);
    await follower.shows(`\n${line}\n`);
  }
  const later = numbers(3, 8).replace(/.+\n/g, 'seen $&$&');
  expect(await follower.stop()).toEqual({ stdout: `1\n2\n${later}`, stderr: '' });
});

test('a truncation ends the open line, after the rest of it in the copy', async () => {
  box.write('log', 'one\nhalf');
  const follower = follow(box, '-n', 'log');
  await follower.shows('half');
  box.write('log', '');
  await follower.shows('half\n');
  box.write('log', 'tw');
  await follower.shows('tw');
  await follower.behind(() => {
    box.write('log.1', 'two');
    box.write('log', 'last\n');
  });
  await follower.shows('last\n');
  const { stdout } = await follower.stop();
  expect(stdout.replace(/ /g, '')).toBe('1\tone\n2\thalf\n3\ttwo\n4\tlast\n');
});
