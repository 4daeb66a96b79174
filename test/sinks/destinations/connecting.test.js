import { Socket } from 'node:net';
import { firstConnection } from '../../../src/sinks/destinations/socket-sink';
import { listen } from '../../support/peers';
import { until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

function race(count) {
  const [sockets, control] = [[], new AbortController()];
  const attempt = () => sockets[sockets.push(new Socket()) - 1];
  return { sockets, control, result: firstConnection(Array(count).fill(attempt), control.signal) };
}

test.each([0, 1])('address %i can win while both are being tried', async (winner) => {
  const { sockets, result } = race(2);
  await until(() => sockets.length === 2);
  sockets[winner].emit('connect');
  expect(await result).toBe(sockets[winner]);
  expect(sockets.map(({ destroyed }) => destroyed)).toEqual([winner !== 0, winner !== 1]);
});

test('a failure starts the next attempt at once, and the first failure is reported', async () => {
  const { sockets, result } = race(2);
  sockets[0].emit('error', new Error('first'));
  await new Promise(setImmediate);
  sockets[1].emit('error', new Error('second'));
  await expect(result).rejects.toThrow('first');
});

test('cancelling destroys the attempts', async () => {
  const { sockets, control, result } = race(2);
  control.abort(new Error('cancelled'));
  await expect(result).rejects.toThrow('cancelled');
  expect(sockets.map(({ destroyed }) => destroyed)).toEqual([true]);
});

testWith('strace')('keep-alive starts after a minute', async () => {
  const { port } = await listen(box);
  await box.sh(`strace -o calls -e setsockopt streamtool tee --to tcp://localhost:${port}`);
  expect(box.read('calls')).toContain('TCP_KEEPIDLE, [60]');
});
