import { printed, until, useSandbox } from '../../support/sandbox';

const box = useSandbox();

test.each(['SIGTERM', 'SIGINT'])('rows come live, and the rest on %s', async (signal) => {
  const job = box.start(['tee', '--render', '--flush-interval', '50ms']);
  job.stdin.write('done\n10%\r20%');
  await until(() => job.stdout.text === 'done\n');
  job.signal(signal);
  expect((await job.result).stdout).toBe('done\n20%');
});

test("a command's two streams share a screen", async () => {
  const script = String.raw`echo wait >&2; until grep -q wait raw; do sleep .01; done; printf '\033[Adone\n'`;
  const args = ['run', '-q', '--to', 'raw', '--to', 'log', '--render', '--', 'sh', '-c', script];
  expect(await box.streamtool(args)).toEqual(printed(''));
  expect(box.read('log')).toBe('done\n');
});

test.each(['--render --redact-env KEY', '--redact-env KEY --render'])(
  '%s masks a secret that is put together',
  async (flags) => {
    const input = 'hunXer22\b\b\b\b\bt\nhunt\x1b[31mer22\n';
    const result = await box.streamtool(['tee', ...flags.split(' ')], input, { KEY: 'hunter22' });
    expect(result).toEqual(printed('***\n***\n'));
  },
);
