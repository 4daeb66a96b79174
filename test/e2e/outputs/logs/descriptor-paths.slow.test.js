// Outputs whose path stands for a descriptor, on Linux and as macOS treats them.
import { unpack } from '../../../support/peers';
import { FIXTURES, printed, until, useSandbox, WITHOUT_NATIVE } from '../../../support/sandbox';

const box = useSandbox();
const preload = (name) => `--require "${FIXTURES}/${name}.cjs"`;
const MACOS = { NODE_OPTIONS: preload('like-macos-files') };
const MACOS_WITHOUT_NATIVE = {
  NODE_OPTIONS: `${MACOS.NODE_OPTIONS} ${WITHOUT_NATIVE.NODE_OPTIONS}`,
};

describe('a path to a descriptor', () => {
  test.each([
    ['/proc/self/fd/1', '', {}],
    ['/proc/thread-self/fd/1', '', {}],
    ['/proc/$$/fd/1', '', {}],
    ['/dev/stdout', '--best-effort', {}],
    ['/dev/stdout', '', MACOS],
  ])('is not rotated through a link to %s %s', async (path, option, env) => {
    const script = `exec >out; ln -s ${path} link; ln -s link app.log
      seq 5000 | streamtool tee -q --to app.log ${option} --rotate-size 10K && seq 5000 | cmp - out`;
    expect(await box.sh(script, { env })).toEqual(printed(''));
    expect(box.list()).toEqual(['app.log', 'link', 'out']);
  });

  test('to the console is written once, whatever its rotation', async () => {
    const script = `ln -s /proc/self/fd/1 app.log
      streamtool run --to app.log --rotate-size 10K -- seq 5000 >out 2>&1 && seq 5000 | cmp - out`;
    expect([await box.sh(script), box.list()]).toEqual([printed(''), ['app.log', 'out']]);
  });

  test('is not renamed to make room for a brotli archive', async () => {
    box.write('f.br', 'old');
    const script =
      'echo a | streamtool tee -q --compress=brotli --rotate-size 1M /dev/fd/3 3>>f.br';
    const stderr = 'streamtool: /dev/fd/3: is not empty, and cannot be added to\n';
    expect(await box.sh(script)).toMatchObject({ status: 1, stderr });
    expect(box.list().map(box.read)).toEqual(['old']);
  });

  test('is refused through a link if the descriptor was not inherited', async () => {
    const { status, stderr } = await box.sh('ln -s /dev/fd/4 link; echo a | streamtool tee link');
    expect([status, stderr]).toEqual([1, 'streamtool: link: No such file or directory\n']);
  });
});

describe('on macOS', () => {
  test.each(['/dev/stderr', '/dev/fd/2', 'link'])('%s keeps what the log holds', async (path) => {
    box.write('log', 'old\n');
    const script = `ln -s /dev/stderr link; echo new | streamtool tee ${path} 2>>log`;
    expect(await box.sh(script, { env: MACOS })).toEqual(printed('new\n'));
    expect(box.read('log')).toBe('old\nnew\n');
  });

  test('tee -z --to /dev/stdout writes an archive', async () => {
    const script = 'echo a | streamtool tee -qz --to /dev/stdout >f.gz';
    const { status } = await box.sh(script, { env: MACOS });
    expect([status, unpack(box.path('f.gz'))]).toEqual([0, 'a\n']);
  });

  test('an output that is also the input is refused', async () => {
    box.write('f', 'a\n');
    const { stderr } = await box.sh('streamtool tee -q /dev/fd/3 <f 3>>f', { env: MACOS });
    expect([stderr, box.read('f')]).toEqual(['streamtool: /dev/fd/3: is also the input\n', 'a\n']);
  });

  test.each([
    ['with koffi', MACOS],
    ['without koffi', MACOS_WITHOUT_NATIVE],
    ['on a disk that /.vol does not serve', { ...MACOS, NO_VOLFS: '1' }],
  ])('an archive behind a redirection is locked, %s', async (_, env) => {
    const first = box.start(['tee', '-z'], { before: 'exec >>f.gz', env });
    first.stdin.write('a\n');
    await until(() => box.read('f.gz').length > 10);
    await box.streamtool(['tee', '-az', 'f.gz'], 'b\n', env);
    first.stdin.end('c\n');
    await first.result;
    expect(box.list().map((name) => unpack(box.path(name)))).toEqual(['b\n', 'a\nc\n']);
  });

  test('the lock is released though the shell keeps the descriptor', async () => {
    const script = `exec >>f.gz; echo a | streamtool tee -z; echo b | streamtool tee -qaz f.gz`;
    expect(await box.sh(script, { env: { ...MACOS, NO_VOLFS: '1' } })).toEqual(printed(''));
    expect(unpack(box.path('f.gz'))).toBe('a\nb\n');
  });
});
