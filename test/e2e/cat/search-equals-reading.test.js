// The answer of a search equals that of reading everything. The slow tests have the harder cases.
import { printed, useSandbox } from '../../support/sandbox';
import * as logs from '../../support/timed-logs';

const box = useSandbox();

test('a large log and its archive are searched, and answer as a whole read would', async () => {
  const records = logs.makeLog(logs.seededRandom(1));
  box.write('log', logs.textOf(records));
  await logs.expectSearched(box, 'log', records);

  const compress = 'streamtool tee -q --compress=gzip:1 log.gz <log && rm log';
  expect(await box.sh(compress)).toEqual(printed(''));
  await logs.expectSearched(box, 'log.gz', records);
  await logs.expectSearched(box, 'log.gz', records, { question: { last: 10 } });
});
