import { createFanOut } from '../../src/index';
import { numbered } from '../support/collectors';
import { listen } from '../support/peers';
import { until, useSandbox } from '../support/sandbox';

const box = useSandbox();

test('a best-effort sink reports each outage, and never rejects', async () => {
  const [peer, warnings] = [await listen(box), []];
  const log = createFanOut({ onWarning: (message) => warnings.push(message) });
  log.add({ to: peer.target, bestEffort: true });
  for (const round of [1, 2]) {
    await log.inlet().run(`${round}\n`);
    await until(() => peer.client.text === `${round}\n`);
    peer.client.stream.resetAndDestroy();
    await until(() => warnings.length === 2 * round);
  }
  await log.close();
  const outage = [
    'Connection reset by peer; retrying',
    'is back; 0 lines dropped, and perhaps some that were on their way',
  ];
  expect(warnings).toEqual([...outage, ...outage].map((news) => `${peer.target}: ${news}`));
});

test('its size limits the backlog, and the oldest lines are dropped', async () => {
  const warnings = [];
  const log = createFanOut({ onWarning: (message) => warnings.push(message) });
  // A file stands where the folder should be.
  box.write('logs', '');
  log.add({ to: box.path('logs/app.log'), bestEffort: '1K' });
  await log.inlet().run(numbered(1, 100));
  await box.sh('rm logs; mkdir logs');
  await log.close();
  expect(box.read('logs/app.log')).toBe(numbered(37, 100));
  expect(warnings.at(-1)).toMatch(/is back; 36 lines dropped$/);
});

test.each([0, -1, 'lots'])('a size of %s is refused', (bestEffort) => {
  expect(() => createFanOut().add({ to: box.path('log'), bestEffort })).toThrow(/^bestEffort: /);
});

test('a file is not emptied when it is opened again after a failure', async () => {
  const warnings = [];
  const log = createFanOut({ onWarning: (message) => warnings.push(message) });
  await box.sh('mkdir logs restored; echo earlier > restored/app.log');
  log.add({ to: box.path('logs/app.log'), bestEffort: true, append: false });
  await log.inlet().run('one\n');
  await box.sh('rm -r logs; touch logs');
  await log.inlet().run('two\n');
  await until(() => warnings.length > 0);
  await box.sh('rm logs; mv restored logs');
  await log.close();
  expect(box.read('logs/app.log')).toBe('earlier\ntwo\n');
});
