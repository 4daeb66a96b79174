import { freePort, listen } from '../../support/peers';
import { printed, until, useSandbox, WITHOUT_NATIVE } from '../../support/sandbox';

const box = useSandbox();

test('stderr: and fd:N', async () => {
  const result = await box.sh(
    'echo a | streamtool tee -q --to stderr: --prefix E --to fd:3 --prefix 3 3>&1',
  );
  expect(result).toEqual({ status: 0, stdout: '3a\n', stderr: 'Ea\n' });
});

test.each([3, 4, 5, 6, 7, 8, 99])(
  "fd:%d, not inherited, is never one of Node's own",
  async (fd) => {
    const stderr = `streamtool: fd:${fd}: Bad file descriptor\n`;
    expect(await box.streamtool(['tee', '--to', `fd:${fd}`], 'a')).toEqual({
      status: 1,
      stdout: 'a',
      stderr,
    });
  },
);

test.each(['tcp', 'unix'])('a %s socket gets its own chain', async (kind) => {
  const peer = await listen(box, kind === 'unix' ? box.path('socket') : undefined);
  expect(await box.streamtool(['tee', '--to', peer.target, '--prefix', '>'], 'a\n')).toEqual(
    printed('a\n'),
  );
  await peer.client.closed;
  expect(peer.client.text).toBe('>a\n');
});

test('a refused connection costs the others nothing', async () => {
  const target = `tcp://127.0.0.1:${await freePort(box)}`;
  const stderr = `streamtool: ${target}: Connection refused\n`;
  expect(await box.streamtool(['tee', '--to', target], 'a')).toEqual({
    status: 1,
    stdout: 'a',
    stderr,
  });
});

test.each(['tcp', 'unix'])(
  'a %s peer that left before the last line is a failure, even with -p',
  async (kind) => {
    const peer = await listen(box, kind === 'unix' ? box.path('socket') : undefined);
    const job = box.start(['tee', '-p', '--to', peer.target]);
    await until(() => peer.client !== undefined);
    peer.client.stream.destroy();
    await peer.client.closed;
    job.stdin.end('lost\n');
    const { status, stderr } = await job.result;
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(RegExp(`^streamtool: ${peer.target}: .*\n$`)),
    ]);
  },
);

describe.each([
  ['with', {}],
  ['without', WITHOUT_NATIVE],
])('--pipe, %s the native part,', (_, env) => {
  test('is awaited', async () => {
    expect(
      await box.sh('seq 3 | streamtool tee -q --pipe "sleep 0.2; tac"; echo end', { env }),
    ).toEqual(printed('3\n2\n1\nend\n'));
  });

  test('fails by its status', async () => {
    const stderr = 'streamtool: exit 3: exited with status 3\n';
    const result = await box.sh(
      'seq 99999 | streamtool tee --pipe "exit 3" | tail -1; exit ${PIPESTATUS[1]}',
      { env },
    );
    expect(result).toEqual({ status: 1, stdout: '99999\n', stderr });
  });

  test('may stop reading without cutting the log short', async () => {
    const script = 'seq 999999 | streamtool tee -q log --pipe "head -1" && tail -1 log';
    expect(await box.sh(script, { env })).toEqual(printed('1\n999999\n'));
  });

  test('ends the run when it was the last output', async () => {
    expect(await box.sh('yes | streamtool tee -q --pipe "head -1"', { env })).toEqual(
      printed('y\n'),
    );
  });
});

test('a --pipe command can open /dev/stdin', async () => {
  expect(await box.streamtool(['tee', '-q', '--pipe', 'cat /dev/stdin'], 'a')).toEqual(
    printed('a'),
  );
});

test('a stalled output slows the input, timers go on, and nothing is dropped', async () => {
  const stalled = box.stalledFifo('fifo');
  const job = box.start([
    'tee',
    '-q',
    'fifo',
    '--to',
    'log',
    '--buffer',
    '1G',
    '--flush-interval',
    '100ms',
  ]);
  const input = 'a line\n'.repeat(1_000_000);
  job.stdin.end(input);
  await until(() => box.read('log').length > 65536);
  expect(box.read('log').length).toBeLessThan(input.length / 4);
  const reader = stalled.release();
  expect(await job.result).toEqual(printed(''));
  await reader.closed;
  expect([reader.text === input, box.read('log') === input]).toEqual([true, true]);
});
