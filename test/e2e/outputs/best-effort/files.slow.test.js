import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, renameSync, rmSync, statSync, truncateSync } from 'node:fs';
import { expectAccountedFor, numbered, wholeLinesOf } from '../../../support/collectors';
import { faultTest } from '../../../support/every-output';
import { salvage, unpack } from '../../../support/peers';
import { eventually, printed, until, useSandbox } from '../../../support/sandbox';
import { testAsRoot, testWith } from '../../../support/tools';

const box = useSandbox();
const says = (job, text) => eventually(() => expect(job.stderr.text).toContain(text));

const KINDS = {
  plain: ['log'],
  buffered: ['buffered', '--buffer', '10000'],
  gzip: ['log.gz', '-z=gzip:1'],
  zstd: ['log.zst', '-z'],
  xz: ['log.xz', '-z=xz:0'],
  brotli: ['log.br', '-z=brotli:1'],
  rotated: ['rotated.gz', '-z', '--rotate-size', '600K'],
};
const TOTAL = 40_000;

/** Numbered lines with a tail that does not compress. `plain` takes the tails off again. */
const noisy = (from, to) =>
  numbered(from, to).replace(/.+/g, (line) => line + createHash('md5').update(line).digest('hex'));
const plain = (text) => text.replace(/(?<=^line \d{10})[0-9a-f]{32}$/gm, '');

const everyKind = (folder) =>
  Object.values(KINDS).flatMap(([name, ...options]) => ['--to', `${folder}/${name}`, ...options]);

function outcomes(folder, stderr, readArchive) {
  return Object.values(KINDS).map(([name]) => {
    const isOwn = (file) => (name === 'rotated.gz' ? file.startsWith('rotated') : file === name);
    const read = (file) =>
      name.includes('.')
        ? readArchive(box.path(`${folder}/${file}`))
        : box.read(`${folder}/${file}`);
    const messages = stderr.split('\n').filter((line) => line.includes(`/${name}: `));
    return { name, text: plain(box.list(folder).filter(isOwn).map(read).join('')), messages };
  });
}

async function outlastFullDisk({ before, reason, makeRoom }) {
  const job = box.start(['run', '--best-effort=1M', ...everyKind('disk'), '--to=-', 'cat'], {
    before,
  });
  const text = noisy(1, TOTAL);
  job.stdin.write(text);
  await until(() => job.stdout.text === text);
  await until(() => Object.values(KINDS).every(([name]) => job.stderr.text.includes(`/${name}: `)));
  await says(job, `disk/log: ${reason}; retrying`);
  makeRoom(job);
  job.stdin.end();
  const { status, stderr } = await job.result;
  expect(status).toBe(0);
  for (const { text, messages } of outcomes('disk', stderr, unpack)) {
    expect(messages).toEqual([
      expect.any(String),
      expect.stringMatching(/back; \d+ lines dropped$/),
    ]);
    expectAccountedFor(text, messages[1], TOTAL);
    expect(text.endsWith(numbered(TOTAL - 20_000, TOTAL))).toBe(true);
  }
}

const TOOLS = ['gzip', 'zstd', 'xz', 'brotli'];
const LIMIT = 'mkdir disk; prlimit --pid $$ --fsize=100001:';

testWith('prlimit', ...TOOLS)('every kind of file survives a limit on its size', () =>
  outlastFullDisk({
    before: LIMIT,
    reason: 'File too large',
    makeRoom: ({ pid }) => execFileSync('prlimit', [`--pid=${pid}`, '--fsize=unlimited']),
  }),
);

// A container's root may not be allowed to mount.
const testOnDisk = (() => {
  try {
    execFileSync('unshare', ['-m', 'mount', '-t', 'tmpfs', 'tmpfs', '/mnt'], { stdio: 'ignore' });
    return testAsRoot(...TOOLS);
  } catch {
    return (name) => test.skip(`${name} (needs leave to mount)`, () => {});
  }
})();

function mountDisk(size) {
  const folder = box.path('disk');
  mkdirSync(folder);
  execFileSync('mount', ['-t', 'tmpfs', '-o', `size=${size}`, 'tmpfs', folder]);
  box.cleanups.push(() => execFileSync('umount', ['-l', folder]));
}

testOnDisk('every kind of file survives a full disk', () => {
  mountDisk('16M');
  box.write('disk/ballast', '\0'.repeat(16 * 1024 * 1024 - 100 * 1024));
  const makeRoom = () => rmSync(box.path('disk/ballast'));
  return outlastFullDisk({ reason: 'No space left on device', makeRoom });
});

testOnDisk('deleting the log itself frees its space', async () => {
  mountDisk('64K');
  const job = box.start(['tee', '-q', 'disk/log', '--best-effort']);
  job.stdin.write(numbered(1, 5000));
  await says(job, 'No space left');
  rmSync(box.path('disk/log'));
  job.stdin.end();
  expect((await job.result).stderr).toMatch(/is back; 0 lines dropped\n$/);
  expect(box.read('disk/log')).toBe(numbered(4097, 5000));
});

testWith('prlimit', ...TOOLS)('with no room at the end, files are closed and counted', async () => {
  const job = box.start(['tee', '-q', '--best-effort', ...everyKind('disk')], { before: LIMIT });
  job.stdin.end(noisy(1, TOTAL));
  const { status, stderr } = await job.result;
  expect(status).toBe(0);
  // Nothing can finish a brotli stream.
  const read = (path) => (path.endsWith('.br') ? salvage(path) : unpack(path));
  for (const { name, text, messages } of outcomes('disk', stderr, read)) {
    expect(messages[1]).toMatch(/given up at the end; \d+ lines dropped$/);
    expect(text.length).toBeGreaterThan(5000);
    expectAccountedFor(name.includes('.') ? wholeLinesOf(text) : text, messages[1], TOTAL);
  }
});

testWith('prlimit')(
  'a file that is emptied while full goes on at the start of a line',
  async () => {
    const job = box.start(['tee', '-q', 'disk/log', '--best-effort'], { before: LIMIT });
    job.stdin.write(numbered(1, 7000));
    await says(job, 'too large');
    truncateSync(box.path('disk/log'));
    job.stdin.end();
    await job.result;
    expect(box.read('disk/log')).toBe(numbered(6251, 7000));
  },
);

faultTest.each(['log', 'log.gz'])('%s waits for its folder, and follows its name', async (name) => {
  const [path, options] = [`out/${name}`, name === 'log' ? [] : ['-z']];
  const read = (file) => (name === 'log' ? box.read(file) : salvage(box.path(file)));
  const job = box.start(['run', '-q', '--to', path, ...options, '--best-effort', 'cat']);
  job.stdin.write('one\n');
  await says(job, '--mkdir makes its folder; retrying');
  mkdirSync(box.path('out'));
  await until(() => read(path) === 'one\n');
  renameSync(box.path(path), box.path(`old-${name}`));
  job.stdin.end('two\n');
  expect([(await job.result).status, read(`old-${name}`), read(path)]).toEqual([
    0,
    'one\n',
    'two\n',
  ]);
});

test('a healthy file gets all of a fast input, however small its backlog', async () => {
  const script = 'seq 2000000 >in; streamtool tee -q log --best-effort=1 <in; cmp in log';
  expect(await box.sh(script)).toEqual(printed(''));
  expect(statSync(box.path('log')).size).toBeGreaterThan(14e6);
});

test('an HTML page cannot be best-effort', async () => {
  const { status, stderr } = await box.streamtool(['tee', '--to', 'a', '--html', '--best-effort']);
  expect([status, stderr, box.list()]).toEqual([1, expect.stringContaining('--html: cannot'), []]);
});

test('a file that is also the input is left alone, and not retried', async () => {
  box.write('log', 'a\n');
  const stderr = 'streamtool: log: is also the input; nothing is written to it\n';
  const result = await box.sh('streamtool tee --to log --best-effort <log');
  expect([result, box.read('log')]).toEqual([{ status: 0, stdout: 'a\n', stderr }, 'a\n']);
});
