// Collectors that end a connection in the ordinary course of things.
import { numbered, serveAs } from '../../../support/collectors';
import { collect, printed, until, useSandbox } from '../../../support/sandbox';

const box = useSandbox();

async function start(scheme, onConnection) {
  const connections = [];
  const { target, env } = await serveAs(box, scheme, (socket) => {
    connections.push(collect(socket));
    onConnection(socket);
  });
  const job = box.start(['tee', '-q', '--to', target, '--best-effort'], { env });
  return { job, connections, received: () => connections.map(({ text }) => text).join('') };
}

describe.each(['tcp', 'tls', 'unix'])('over %s', (scheme) => {
  test('a peer that closes idle connections causes no message', async () => {
    const { job, connections, received } = await start(scheme, (socket) =>
      socket.setTimeout(400, () => socket.end()),
    );
    for (let line = 1; line <= 3; line++) {
      job.stdin.write(numbered(line, line));
      await until(() => received() === numbered(1, line));
      const count = connections.length;
      await until(() => connections.length > count);
    }
    job.stdin.end();
    expect(await job.result).toEqual(printed(''));
    expect(received()).toBe(numbered(1, 3));
  });

  test.each([0, 400])('a peer that stops sending after %i ms gets each line once', async (wait) => {
    const { job, received } = await start(scheme, (socket) => {
      socket.allowHalfOpen = true;
      // It does not read meanwhile, so that many lines are on their way.
      socket.pause();
      setTimeout(() => socket.end(), wait);
      setTimeout(() => socket.resume(), wait + 200);
    });
    const lines = numbered(1, 300_000);
    job.stdin.write(lines);
    await until(() => received().length >= lines.length);
    job.stdin.end();
    const { status, stderr } = await job.result;
    // A peer that closes at once might be a proxy whose server is down, which is reported once.
    const outage = /^.*the peer closed the connection; retrying\n.*; 0 lines dropped\n$/;
    expect([status, stderr]).toEqual([0, wait > 0 ? '' : expect.stringMatching(outage)]);
    expect(received().split('\n').sort().join('\n') === `\n${lines.trimEnd()}`).toBe(true);
  });
});
