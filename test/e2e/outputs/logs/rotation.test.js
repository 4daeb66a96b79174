import { ARCHIVE_TOOLS, unpack } from '../../../support/peers';
import { printed, until, useSandbox } from '../../../support/sandbox';
import { testWith } from '../../../support/tools';

const box = useSandbox();
const rotated = () => box.list().filter((name) => /\.\d{8}T\d{6}\.\d{3}Z/.test(name));

describe.each(Object.entries(ARCHIVE_TOOLS))('.%s', (suffix, tool) => {
  testWith(tool)(
    'each piece is a whole archive, counted before compression, also across runs',
    async () => {
      const args = ['tee', '-qz', '--rotate-size', '8', `app.log.${suffix}`];
      expect(await box.streamtool(args, 'aaa\nbbb\nccc\n')).toEqual(printed(''));
      expect(await box.streamtool(args, 'ddd\ne\n')).toEqual(printed(''));
      for (const name of rotated()) {
        expect(name).toMatch(RegExp(`^app\\.log\\.[\\dT.]+Z\\.${suffix}$`));
      }
      expect([...rotated(), `app.log.${suffix}`].map(box.path).map(unpack)).toEqual(
        suffix === 'br' ? ['aaa\nbbb\n', 'ccc\n', 'ddd\ne\n'] : ['aaa\nbbb\n', 'ccc\nddd\n', 'e\n'],
      );
    },
  );
});

test('--keep removes only its own oldest pieces', async () => {
  const others = [
    'log.1',
    'log.20200101T000000.000Z.gz',
    'log.20200101T000000Z',
    'xlog.20200101T000000.000Z',
  ];
  for (const name of [...others, 'log.20200101T000000.000Z']) box.write(name, 'old');
  await box.streamtool(['tee', '--rotate-size', '2', '--keep', '2', 'log'], 'a\nb\nc\nd\n');
  const own = box.list().filter((name) => !others.includes(name));
  expect(own.map(box.read)).toEqual(['d\n', 'b\n', 'c\n']);
  expect(box.list()).toEqual(expect.arrayContaining(others));
});

test('names sort in order after the clock was set back', async () => {
  box.write('log.29990101T000000.000Z', 'first\n');
  await box.streamtool(['tee', '--rotate-size', '2', 'log'], 'a\nb\n');
  expect(rotated().map(box.read)).toEqual(['first\n', 'a\n']);
});

test('--rotate-every cuts while idle, but only between lines, and makes no empty piece', async () => {
  const job = box.start([
    'tee',
    '--to',
    'log',
    '--rotate-every',
    '50ms',
    '--to',
    'clock',
    '--buffer',
    'full',
    '--flush-interval',
    '400ms',
  ]);
  job.stdin.write('open');
  await until(() => box.read('clock') === 'open');
  expect([rotated(), box.read('log')]).toEqual([[], 'open']);
  job.stdin.write(' line\nnext\n');
  await until(() => box.read('clock').endsWith('next\n'));
  expect([...rotated(), 'log'].map(box.read)).toEqual(['open line\n', 'next\n', '']);
});

test('a log that cannot be renamed goes on', async () => {
  // With the stamp added, this name is too long.
  const name = 'x'.repeat(250);
  const result = await box.streamtool(['tee', '-q', '--rotate-size', '2', name], 'a\nb\nc\n');
  const stderr = `streamtool: ${name}: cannot rotate: File name too long\n`;
  expect([result, box.read(name)]).toEqual([{ status: 1, stdout: '', stderr }, 'a\nb\nc\n']);
});

test('a partial line is not held for ever', async () => {
  box.start(['tee', '--rotate-size', '1K', 'log']).stdin.write('a\nName: ');
  await until(() => box.read('log') === 'a\nName: ');
});

test('UTF-16 is cut between lines, and each piece has one mark', async () => {
  const args = ['tee', '-q', '--to-encoding', 'utf-16', '--rotate-size', '10', 'log'];
  await box.streamtool(args, 'a\n');
  await box.streamtool(args, 'b\nc\n');
  expect([...rotated(), 'log'].map(box.read)).toEqual([
    '\xff\xfea\0\n\0b\0\n\0',
    '\xff\xfec\0\n\0',
  ]);
});

test('only regular files are rotated, and a link stays a link', async () => {
  const script = `mkfifo fifo; mkdir logs; ln -s logs/real link; cat fifo &
    printf 'a\\nb\\n' | streamtool tee -q --rotate-size 2 fifo link; wait; cat link`;
  expect(await box.sh(script)).toEqual(printed('a\nb\nb\n'));
  expect([box.list(), box.list('logs').length]).toEqual([['fifo', 'link', 'logs'], 2]);
});

test("a run is refused if retention could remove another output's file", async () => {
  box.write('2020.log', 'kept\n');
  const args = 'tee --to %Y.log --dated --keep-size 1 --to 2020.log -a'.split(' ');
  const { status, stderr } = await box.streamtool(args, 'a\n');
  expect([status, stderr]).toEqual([1, expect.stringContaining('remove the output 2020.log')]);
  expect(box.list().map(box.read)).toEqual(['kept\n']);
});

describe.each(Object.entries(ARCHIVE_TOOLS))('text after a .%s archive', (suffix, tool) => {
  testWith(tool)('is refused if it is filtered or rotated', async () => {
    const name = `a.${suffix}`;
    await box.streamtool(['tee', '-qz', name], 'one\n');
    for (const options of [['--rotate-size', '1M'], ['-an']]) {
      expect(await box.streamtool(['run', '--to', name, ...options, 'echo', 'two'])).toEqual({
        status: 125,
        stdout: '',
        stderr: `streamtool: ${name}: is a ${tool} file, so text cannot be appended to it; -z compresses\n`,
      });
    }
    expect(unpack(box.path(name))).toBe('one\n');
  });
});

test('--keep is refused beside an output that is named like one of its pieces', async () => {
  const piece = 'a.log.20200101T000000.000Z';
  const args = ['tee', piece, '--to', 'a.log', '--rotate-size', '2', '--keep', '1'];
  expect(await box.streamtool(args, 'a\nb\nc\n')).toEqual({
    status: 1,
    stdout: '',
    stderr: `streamtool: a.log: its retention could remove the output ${piece}\n`,
  });
  expect(box.list()).toEqual([]);
});
