// Logs beside other writers, and beside people and programs that move them.
import {
  chmodSync,
  chownSync,
  mkdirSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
} from 'node:fs';
import { ARCHIVE_TOOLS, salvage, unpack } from '../../../support/peers';
import { printed, until, useSandbox, WITHOUT_NATIVE } from '../../../support/sandbox';
import { testAsRoot, testWith } from '../../../support/tools';

const box = useSandbox();
const pieces = () => box.list().filter((name) => /\.\d{8}T\d{6}\.\d{3}Z/.test(name));
const unpacked = (name) => unpack(box.path(name));
const SECOND_WRITER_WARNING = /^streamtool: \S+: has another writer, so this one writes \S+Z\S*\n$/;

/** Starts a writer, and returns once it has taken its first line. */
async function writer(args, firstLine, env) {
  const job = box.start(['tee', ...args], { env });
  job.say = async (line) => {
    job.stdin.write(line);
    await until(() => job.stdout.text.endsWith(line));
  };
  job.finish = (line = '') => job.stdin.end(line) && job.result;
  await job.say(firstLine);
  return job;
}

describe('a second writer', () => {
  for (const [suffix, tool] of Object.entries(ARCHIVE_TOOLS)) {
    testWith(tool)(`leaves a live .${suffix} archive alone`, async () => {
      const args = [suffix === 'br' ? '-z' : '-az', `f.${suffix}`];
      const first = await writer(args, 'a1\n');
      const second = await box.streamtool(['tee', '-q', ...args], 'b\n');
      expect([second.status, second.stderr]).toEqual([
        0,
        expect.stringMatching(SECOND_WRITER_WARNING),
      ]);
      expect(await first.finish('a2\n')).toEqual(printed('a1\na2\n'));
      expect(box.list().map(unpacked)).toEqual(['b\n', 'a1\na2\n']);
    });
  }

  test.each([
    ['neither has the native part', WITHOUT_NATIVE, WITHOUT_NATIVE],
    ['only the first has it', {}, WITHOUT_NATIVE],
  ])('does not truncate it when %s', async (_, firstEnv, secondEnv) => {
    const first = await writer(['-z', 'f.gz'], 'a\n', firstEnv);
    await box.streamtool(['tee', '-z', 'f.gz'], 'b\n', secondEnv);
    await first.finish();
    expect(box.list().map(unpacked)).toEqual(['b\n', 'a\n']);
  });

  testWith('flock').each([{}, WITHOUT_NATIVE])('respects flock alone, with %j', async (env) => {
    const { stderr } = await box.sh('echo b | flock f.gz streamtool tee -qaz f.gz', { env });
    expect([stderr, box.read('f.gz')]).toEqual([expect.stringMatching(SECOND_WRITER_WARNING), '']);
  });

  test('leaves alone an archive that is written through a redirection', async () => {
    const first = box.start(['tee', '-z'], { before: 'exec >f.gz' });
    first.stdin.write('a\n');
    await until(() => box.read('f.gz').length > 10);
    await box.streamtool(['tee', '-az', 'f.gz'], 'b\n');
    first.stdin.end();
    await first.result;
    expect(box.list().map(unpacked)).toEqual(['b\n', 'a\n']);
  });

  test('takes the name once the first has been killed, and no lock is left', async () => {
    const first = await writer(['-az', 'f.gz'], 'a\n');
    const second = await writer(['-az', 'f.gz'], 'b\n');
    await until(() => box.read('f.gz').length > 10);
    first.signal('SIGKILL');
    let count = 0;
    await until(() => second.say(`${++count}\n`).then(() => /mended/.test(second.stderr.text)));
    expect((await second.finish('last\n')).status).toBe(0);
    const [piece, live] = box.list().map(unpacked);
    expect([box.list().length, live]).toEqual([2, expect.stringMatching(/^a\n.*last\n$/s)]);
    expect(piece + live.slice(2)).toBe(second.stdout.text);
  });

  for (const suffix of ['gz', 'xz', 'zst']) {
    testWith(ARCHIVE_TOOLS[suffix])(`has its .${suffix} file repaired after a kill`, async () => {
      const args = ['-az', '--flush-interval', '0', `f.${suffix}`];
      const first = await writer(args, 'a\n');
      const [killed, living] = [await writer(args, 'b\n'), await writer(args, 'c\n')];
      await until(() => salvage(box.path(pieces()[0])) === 'b\n');
      killed.signal('SIGKILL');
      await Promise.all([killed.ended, first.finish()]);
      const { status, stderr } = await box.streamtool(['tee', ...args], 'd\n');
      expect([status, stderr]).toEqual([0, expect.stringMatching(/^.*Z\.\w+ was left unf.*\n$/)]);
      await living.finish();
      expect(box.list().map(unpacked)).toEqual(['b\n', 'c\n', 'a\nd\n']);
    });
  }

  test('has its file removed after a kill only if that holds no text', async () => {
    const name = (millisecond) => `f.20260101T000000.00${millisecond}Z.gz`;
    box.write(name(1), '');
    box.write(name(3), '\x1f\x8b\x08');
    box.write(name(5), 'not gzip');
    expect(await box.streamtool(['tee', '-qaz', 'f.gz'], 'a\n')).toEqual(printed(''));
    expect([pieces(), box.read(name(5))]).toEqual([[name(5)], 'not gzip']);
  });

  test('leaves no piece if it had nothing to write', async () => {
    await writer(['-az', 'f.gz'], 'a\n');
    await box.streamtool(['tee', '-az', 'f.gz']);
    expect(box.list()).toEqual(['f.gz']);
  });

  test.each(['-z', '-a'])('and a third lose no line of a set that rotates (%s)', async (flag) => {
    const name = flag === '-z' ? 'f.gz' : 'f';
    const { status, stdout } = await box.sh(`for who in a b c; do
        seq -f "$who %g" 20000 | streamtool tee -q ${flag} --rotate-size 4K ${name} & done; wait
      set -o pipefail; ${flag === '-z' ? 'zcat' : 'cat'} f* | sort -u | wc -l && zcat -f f* | wc -l`);
    expect([status, stdout]).toEqual([0, '60000\n60000\n']);
  });

  test('keeps its piece through the --keep of the first', async () => {
    const args = ['--rotate-size', '4', '--keep', '1', 'f'];
    const first = await writer(args, 'a1\n');
    const idle = await writer(args, 'b\n');
    await first.finish('a2\na3\na4\n');
    expect([...pieces(), 'f'].map(box.read)).toEqual(['b\n', 'a3\n', 'a4\n']);
    await idle.finish();
  });

  test('shares a plain file under -a', async () => {
    const first = await writer(['-a', 'f'], 'a\n');
    await until(() => box.read('f') === 'a\n');
    expect(await box.streamtool(['tee', '-qa', 'f'], 'b\n')).toEqual(printed(''));
    await first.finish('c\n');
    expect(box.list().map(box.read)).toEqual(['a\nb\nc\n']);
  });
});

describe('a rotated log follows its name', () => {
  const ROTATED = ['--rotate-size', '1G'];

  test('after mv, between two lines, and after rm', async () => {
    const job = await writer([...ROTATED, 'f'], 'a\nb');
    await until(() => box.read('f') === 'a\nb');
    renameSync(box.path('f'), box.path('moved'));
    await job.say('b\nc\n');
    await until(() => box.read('f') === 'c\n');
    rmSync(box.path('f'));
    expect((await job.finish('d\n')).status).toBe(0);
    expect(['moved', 'f'].map(box.read)).toEqual(['a\nbb\n', 'd\n']);
  });

  test('and finishes an archive that was moved', async () => {
    const job = await writer([...ROTATED, '-z', 'f.gz'], 'a\n');
    await until(() => box.read('f.gz').length > 10);
    renameSync(box.path('f.gz'), box.path('moved.gz'));
    await job.finish('b\n');
    expect(['moved.gz', 'f.gz'].map(unpacked)).toEqual(['a\n', 'b\n']);
  });

  test('and creates its folder again under --mkdir', async () => {
    const job = await writer([...ROTATED, '--mkdir', 'logs/app/f'], 'a\n');
    await until(() => box.read('logs/app/f') === 'a\n');
    rmSync(box.path('logs'), { recursive: true });
    expect([await job.finish('b\n'), box.read('logs/app/f')]).toEqual([printed('a\nb\n'), 'b\n']);
  });

  test('or fails, if its folder has gone too', async () => {
    mkdirSync(box.path('logs'));
    const job = await writer([...ROTATED, 'logs/f'], 'a\n');
    rmSync(box.path('logs'), { recursive: true });
    const stderr = 'streamtool: logs/f: No such file or directory\n';
    expect(await job.finish('b\n')).toMatchObject({ status: 1, stderr });
  });
});

describe('an archive that somebody empties', () => {
  test('starts anew', async () => {
    const job = await writer(['-z', '--flush-interval', '0', 'f.gz'], 'a\n');
    await until(() => box.read('f.gz').endsWith('\0\0\xff\xff'));
    truncateSync(box.path('f.gz'));
    expect([await job.finish('b\n'), unpacked('f.gz')]).toEqual([printed('a\nb\n'), 'b\n']);
  });

  test('reports the lines that were in the compressor', async () => {
    await box.streamtool(['tee', '-z', 'f.gz'], 'old\n');
    const job = await writer(['-az', '--flush-interval', '1h', 'f.gz'], 'a\n');
    await job.say('b\n');
    truncateSync(box.path('f.gz'));
    const { status, stderr } = await job.finish('c\n');
    expect([status, unpacked('f.gz')]).toEqual([1, 'c\n']);
    expect(stderr).toMatch(/f\.gz: was truncated/);
  });

  test('also if the compressor has written the text before them', async () => {
    const job = await writer(['-z', '--flush-interval', '1h', 'f.gz'], 'a\n');
    await job.say(`${'b'.repeat(1024 * 1024 + 100)}\n`);
    await until(() => box.read('f.gz').length > 100);
    truncateSync(box.path('f.gz'));
    const { status, stderr } = await job.finish('c\n');
    expect([status, unpacked('f.gz')]).toEqual([1, 'c\n']);
    expect(stderr).toMatch(/f\.gz: was truncated/);
  });
});

describe('a new live file is as private as the old:', () => {
  const rotate = () => box.streamtool(['tee', '-q', '--rotate-size', '2', 'f'], 'a\nb\n');

  testAsRoot()('mode, owner and group', async () => {
    box.write('f', '');
    chownSync(box.path('f'), 1234, 5678);
    chmodSync(box.path('f'), 0o640);
    await rotate();
    expect(box.read('f')).toBe('b\n');
    expect(statSync(box.path('f'))).toMatchObject({ mode: 0o100640, uid: 1234, gid: 5678 });
  });

  testWith('strace')('from its first moment', async () => {
    const { stderr } = await box.sh(`umask 0; : >f; chmod 600 f
      printf 'a\\nb\\n' | strace -e trace=openat streamtool tee -q --rotate-size 2 f`);
    expect(stderr).toMatch(/\/f", O_WRONLY\|O_CREAT\|O_EXCL.*, 0600\) = \d/);
  });

  testWith('setfacl')('its access list, and not the default one of the folder', async () => {
    const list = async () => (await box.sh('getfacl -cn f')).stdout;
    await box.sh(': >f; chmod 600 f; setfacl -m u:1234:r f; setfacl -dm u:5678:rw .');
    const before = await list();
    await rotate();
    expect([box.read('f'), before]).toEqual(['b\n', expect.stringContaining('user:1234:r')]);
    expect(await list()).toBe(before);
  });
});
