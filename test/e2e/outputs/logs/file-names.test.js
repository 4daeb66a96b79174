import { printed, useSandbox } from '../../../support/sandbox';

const box = useSandbox();
const tee = (line, env) => box.streamtool(['tee', ...line.split(' ')], 'a\n', env);

test('--mkdir makes every missing folder, and skips what is no file', async () => {
  expect(await tee('--mkdir a/b/c ./a/b/../b/c --to fd:1')).toEqual(printed('a\na\n'));
  expect(box.read('a/b/c')).toBe('a\n');
});

test('--mkdir says when a file is in the way', async () => {
  box.write('a', '');
  expect(await tee('--mkdir a/b')).toEqual({
    status: 1,
    stdout: 'a\n',
    stderr: 'streamtool: a/b: Not a directory\n',
  });
});

test('--dated names folders and files in local time, or in UTC', async () => {
  await tee('--dated --mkdir --to %z/100%% --to %z/%Y --utc', { TZ: 'XXX-3' });
  expect([box.list('+0300'), box.list('+0000')]).toEqual([
    ['100%'],
    [expect.stringMatching(/^\d{4}$/)],
  ]);
});

test.each([
  ['--dated %Q', "--dated: %Q: unknown time code '%Q'"],
  ['--to no/log', 'no/log: No such file or directory; --mkdir makes its folder'],
  ['--dated %D', 'No such file or directory; --mkdir makes its folder'],
  ['--to=~/log', 'so write $HOME'],
])('%s fails', async (line, message) => {
  expect(await tee(line)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
  expect(box.list()).toEqual([]);
});
