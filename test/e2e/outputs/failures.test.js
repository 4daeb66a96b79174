// One case of each sort. The whole matrix is in failures.slow.test.js and best-effort/.
import { counting, everyOutput, expectAllToHold, faultTest } from '../../support/every-output';
import { until, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const INPUT = counting(100_000);

faultTest('a signal leaves every kind of output whole', async () => {
  const outputs = await everyOutput(box);
  const job = box.start(['run', ...outputs.args, '--to', 'held', '--on-failure', 'cat']);
  job.stdin.write(INPUT);
  await until(() => job.stdout.text === INPUT);
  job.signal('SIGTERM');
  expect(await job.result).toEqual({ status: 'SIGTERM', stdout: INPUT, stderr: '' });
  expectAllToHold({ ...(await outputs.unpack()), held: box.read('held') }, INPUT);
});

faultTest('a failed output costs the others nothing', async () => {
  const outputs = await everyOutput(box);
  expect(await box.streamtool(['tee', '--to', '/dev/full', ...outputs.args], INPUT)).toEqual({
    status: 1,
    stdout: INPUT,
    stderr: 'streamtool: /dev/full: No space left on device\n',
  });
  expectAllToHold(await outputs.unpack(), INPUT);
});

test('a best-effort output is started again, and fails nothing', async () => {
  const command = 'test -e ran && exec cat >got; touch ran; exit 3';
  const args = ['tee', '-q', '--pipe', command, '--best-effort'];
  const { status, stderr } = await box.streamtool(args, INPUT);
  expect([status, box.read('got') === INPUT]).toEqual([0, true]);
  expect(stderr).toMatch(/^.*status 3; retrying\n.*is back; 0 lines dropped\n$/);
});
