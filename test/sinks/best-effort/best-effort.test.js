import { closeSync, openSync } from 'node:fs';
import { layoutOf } from '../../../src/text/encodings';
import { LockableFile } from '../../../src/log-sets/lockable-file';
import { BestEffortSink } from '../../../src/sinks/best-effort/best-effort';
import { streamLink } from '../../../src/sinks/best-effort/link';
import { removeTornLine } from '../../../src/sinks/best-effort/log-link';
import { useSandbox } from '../../support/sandbox';

const box = useSandbox();
const NEWLINE = Buffer.from('\n');

/** A destination that accepts every write, of which only the first `limit` bytes arrive. */
function lossyDestination(limit) {
  const destination = {
    text: '',
    write: async (bytes) => void (destination.text = (destination.text + bytes).slice(0, limit)),
    async close() {},
    abort() {},
    receipt: () => ({ arrived: destination.text.length, isCertain: true }),
  };
  return destination;
}

test.each([
  [100, '4\n5\n6\n7\n8\n9\n', 'is back; 0 lines dropped'],
  [10, '5\n6\n7\n8\n9\n', 'is back; 1 line dropped'],
])('with a backlog of %i bytes, undelivered lines are resent or counted', async (...row) => {
  const [backlogSize, resent, report] = row;
  const destinations = [lossyDestination(7), lossyDestination(Infinity)];
  const failLink = [];
  const warnings = [];
  const sink = new BestEffortSink({
    async open({ onError }) {
      const destination = destinations[failLink.length];
      failLink.push(onError);
      return streamLink(destination, destination, { layout: layoutOf() });
    },
    backlogSize,
    newline: NEWLINE,
    isReplay: () => false,
    warn: (message) => warnings.push(message),
    explain: (error) => error.message,
  });
  await sink.firstAttempt;
  await sink.write(Buffer.from('1\n2\n3\n4\n5\n'));
  failLink[0](new Error('closed'));
  await sink.write(Buffer.from('6\n7\n8\n9\n'));
  await sink.close();
  expect(destinations.map(({ text }) => text)).toEqual(['1\n2\n3\n4', resent]);
  expect(warnings).toEqual(['closed; retrying', report]);
});

test.each([
  ['is removed', 'whole\ntorn', 'whole\n'],
  ['stays if another writer has added a line', 'whole\ntornother\n', 'whole\ntornother\n'],
])('a torn line %s', (_, before, after) => {
  box.write('log', before);
  const fd = openSync(box.path('log'), 'a');
  removeTornLine(new LockableFile(box.path('log'), fd), 'torn'.length, NEWLINE);
  closeSync(fd);
  expect(box.read('log')).toBe(after);
});
