import { printed, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const GITHUB = { GITHUB_ACTIONS: 'true' };
const numbered = (number, text) => `${String(number).padStart(6)}\t${text}\n`;

test('commands have no label on either stream of the console, and have one in a file', async () => {
  const script = 'echo a; echo ::group::b; echo c; echo ::error::d >&2';
  const args = ['run', '--to', 'log', '--prefix', '> ', '--to', '-', '--prefix', '> '];
  expect(await box.streamtool([...args, '--', 'sh', '-c', script], '', GITHUB)).toEqual({
    status: 0,
    stdout: '> a\n::group::b\n> c\n',
    stderr: '::error::d\n',
  });
  expect(box.read('log')).toContain('> ::group::b\n');
});

test('a short view keeps each command in its place, and counts it', async () => {
  const input = 'a\nb\n::group::c\nd\ne ##[error]f\ng\n::endgroup::\nh\n';
  const args = ['tee', '--render', '--tail', '3', '-n'];
  expect(await box.streamtool(args, input, GITHUB)).toEqual(
    printed(
      `::group::c\n${numbered(5, 'e ##[error]f')}${numbered(6, 'g')}::endgroup::\n${numbered(8, 'h')}`,
    ),
  );
});

test('a secret in a command is masked, also with a hidden sequence inside it', async () => {
  const args = ['tee', '--redact-env', 'KEY', '--strip-ansi'];
  const input = '::error::hunter22 hun\x1b[?25lter22\n';
  expect(await box.streamtool(args, input, { ...GITHUB, KEY: 'hunter22' })).toEqual(
    printed('::error::*** ***\n'),
  );
});

test('JSON records are those of a file, but gain no command', async () => {
  const input = '::error::\x1b[1ma\n#\x1b[m#[error]b\n';
  const { stdout } = await box.streamtool(['tee', '--strip-ansi', '--json'], input, GITHUB);
  const texts = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line).text);
  expect(texts).toEqual(['::error::a', '##[error_]b']);
});

test('the rest of a line that stderr broke is no command', async () => {
  const script = 'printf a; sleep .1; seq 500000 >&2; echo ::error::c';
  const args = ['run', '--head', '600000', '--', 'sh', '-c', script];
  expect((await box.streamtool(args, '', GITHUB)).stdout).toBe('a\n::error:_:c\n');
});
