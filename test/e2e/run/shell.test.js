import { eventually, useSandbox } from '../../support/sandbox';

const box = useSandbox();

test('--shell runs one string in sh, whatever SHELL says', async () => {
  const script = 'A=b printenv A | tr b c; exit 4';
  const result = await box.streamtool(['run', '-nc', script], '', { SHELL: '/bin/false' });
  expect(result).toEqual({ status: 4, stdout: '     1\tc\n', stderr: '' });
});

test('the programs of its pipeline are unbuffered', async () => {
  const job = box.start(['run', '--shell', '--', 'grep a | cut -c2']);
  job.stdin.write('ab\n');
  await eventually(() => expect(job.stdout.text).toBe('b\n'));
});

test('a second word is refused before any file is touched', async () => {
  const { status, stderr } = await box.streamtool(['run', '--to', 'log', '-c', 'touch', 'made']);
  expect([status, box.list()]).toEqual([125, []]);
  expect(stderr).toMatch(/^streamtool: --shell: .*'made'.*one pair of quotes.*\n$/);
});
