import { join } from 'node:path';
import { awaitDelivery, timeoutsFor } from '../../../src/sinks/destinations/delivery';
import { connectSocket } from '../../../src/sinks/destinations/socket-sink';
import { listen } from '../../support/peers';
import { collect, FIXTURES, printed, until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

async function connected() {
  const peer = await listen(box);
  const sink = await connectSocket({ host: '127.0.0.1', port: peer.port }, () => {});
  await until(() => peer.client !== undefined);
  return { sink, client: peer.client };
}

test('a peer that left before the event loop could tell fails the close', async () => {
  const { sink, client } = await connected();
  client.stream.destroy();
  await sink.write(Buffer.from('lost\n'));
  await expect(sink.close()).rejects.toThrow(/broken pipe|reset/i);
});

test('a peer that left with every byte is no failure', async () => {
  const { sink, client } = await connected();
  await sink.write(Buffer.from('kept\n'));
  await until(() => client.text === 'kept\n');
  client.stream.destroy();
  await expect(sink.close()).resolves.toBeUndefined();
});

async function slowPeer(family, pause) {
  const script = join(FIXTURES, 'slow-peer.py');
  const said = collect(box.spawn('python3', [script, family, String(pause)]).stdout);
  await until(() => said.text.endsWith('\n'));
  const received = said.closed.then(() => Number(said.text.split('\n')[1]));
  return { address: said.text.trim(), received };
}

testWith('python3').each([
  ['tcp', '-q --to tcp://127.0.0.1:$ADDRESS', 1288895, 0.005],
  ['unix', '-q --to unix:$ADDRESS', 150000, 0.04],
  ['tcp', '> /dev/tcp/127.0.0.1/$ADDRESS', 1288895, 0.005],
])('a slow %s peer that answers each read gets all of tee %s', async (family, to, size, pause) => {
  const { address, received } = await slowPeer(family, pause);
  const script = `head -c ${size} /dev/zero | streamtool tee ${to}`;
  expect(await box.sh(script, { env: { ADDRESS: address } })).toEqual(printed(''));
  expect(await received).toBe(size);
});

test('a peer that reads everything and never closes is no failure', async () => {
  const { sink, client } = await connected();
  client.stream.allowHalfOpen = true;
  await sink.write(Buffer.from('kept\n'));
  await sink.close();
  expect([client.text, client.stream.writableEnded]).toEqual(['kept\n', false]);
});

test('a peer that resets while its end is awaited fails the close', async () => {
  const { sink, client } = await connected();
  client.stream.allowHalfOpen = true;
  client.stream.on('end', () => client.stream.resetAndDestroy());
  await sink.write(Buffer.from('dropped\n'));
  await expect(sink.close()).rejects.toThrow(/reset/i);
});

testWith('python3')('a signal ends the wait for a slow peer, with a message', async () => {
  const { address } = await slowPeer('tcp', 600);
  const job = box.start(['tee', '--to', `tcp://127.0.0.1:${address}`]);
  job.stdin.end('x'.repeat(50_000));
  await until(() => job.stdout.text.length === 50_000);
  job.signal('SIGTERM');
  expect(await job.result).toMatchObject({
    status: 'SIGTERM',
    stderr: expect.stringContaining('stalled after a signal'),
  });
});

describe('the wait for delivery', () => {
  const briefly = (state) => ({ ...timeoutsFor(state), idleMs: 10, noProgressMs: 30 });

  test.each([{ unsent: 1 }, { unsent: 0, unread: 1, replies: 1 }])(
    'fails when stuck at %j',
    (state) => expect(awaitDelivery(() => state, briefly)).rejects.toThrow('stopped reading'),
  );

  test.each([{}, { unsent: 0, unread: 1 }])('succeeds at %j', (state) =>
    expect(awaitDelivery(() => state, briefly)).resolves.toBeUndefined(),
  );

  test('restarts its timeouts whenever bytes are taken', async () => {
    let unsent = 7;
    await awaitDelivery(() => (--unsent > 0 ? { unsent } : undefined), briefly);
    expect(unsent).toBe(0);
  });

  test('times out although a heartbeat continues', async () => {
    let replies = 0;
    const poll = () => ({ unread: 0, replies: ++replies });
    await expect(awaitDelivery(poll, briefly)).resolves.toBeUndefined();
  });
});
