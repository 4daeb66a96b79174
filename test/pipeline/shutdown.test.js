// The full matrix of signals and outputs is in test/e2e/outputs/signals.slow.test.js.
import { gunzipSync } from 'node:zlib';
import { until, useSandbox } from '../support/sandbox';

const box = useSandbox();

test('after a signal, a stalled output is dropped and the others are finished', async () => {
  box.stalledFifo('stalled');
  // The input is one file, so its first chunk is already more than the FIFO holds.
  const input = 'line\n'.repeat(400_000);
  box.write('input', input);
  const job = box.start(['cat', 'input', '--to', 'stalled', '--to', 'log', '--to', 'log.gz', '-z']);
  await until(() => box.exists('log') && box.read('log').length > 65_536);
  job.signal('SIGTERM');
  expect(await job.result).toMatchObject({
    status: 'SIGTERM',
    stderr: 'streamtool: stalled: stalled after a signal, so the rest was not written\n',
  });
  expect(input.startsWith(box.read('log'))).toBe(true);
  expect(gunzipSync(Buffer.from(box.read('log.gz'), 'latin1')).toString()).toBe(box.read('log'));
});
