import { until, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const GITHUB = { GITHUB_ACTIONS: 'true' };
const INPUT = '::add-mask::hunter22\npw hunter22\n';

test('a page and a log with a mask hide a declared secret, and a plain copy keeps it', async () => {
  const outputs = '--to page.html --html --to masked --redact-env *_NONE --to plain';
  const result = await box.streamtool(['tee', ...outputs.split(' ')], INPUT, GITHUB);
  expect(result).toEqual({ status: 0, stdout: INPUT, stderr: '' });
  expect(box.read('masked')).toBe('::add-mask::***\npw ***\n');
  expect(box.read('page.html')).toContain('pw ***');
  expect(box.read('page.html')).not.toContain('hunter');
  expect(box.read('plain')).toBe(INPUT);
});

test('outside a CI system the line is ordinary text', async () => {
  expect((await box.streamtool(['tee', '--redact-env', '*_NONE'], INPUT)).stdout).toBe(INPUT);
});

test('an output of stderr alone masks what stdout declared', async () => {
  const script = 'echo ::add-mask::hunter22; read _; echo pw hunter22 >&2';
  const output = ['--to', 'errors', '--stream', 'stderr', '--redact-env', '*_NONE'];
  const job = box.start(['run', ...output, '--', 'sh', '-c', script], { env: GITHUB });
  await until(() => job.stdout.text.includes('add-mask'));
  job.stdin.end('\n');
  expect((await job.result).status).toBe(0);
  expect(box.read('errors')).toBe('pw ***\n');
});
