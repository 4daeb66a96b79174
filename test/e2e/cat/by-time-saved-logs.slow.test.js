// A log large enough to be searched gives the same answers in the ways that people save one.
import { printed, useSandbox } from '../../support/sandbox';
import * as logs from '../../support/timed-logs';

const box = useSandbox();

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const coloured = (time, text) => `\x1b[2m${logs.FORMS.python(time, `\x1b[0m${text}`)}`;
const HEADER = 'Log of the billing service\n=====\n\n';

test.each([
  ['a byte-order mark', {}, (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16 and CRLF', { ending: '\r\n' }, utf16],
  ['big-endian UTF-16', {}, (text) => utf16(text).swap16()],
  ['colours and a header', { form: coloured }, (text) => HEADER + text],
])('%s', async (name, options, save) => {
  const random = logs.seededRandom(name.length);
  const records = logs.makeLog(random, { size: 18 * logs.MIB, ...options });
  box.write('log', save(logs.textOf(records)));
  expect(await box.sh('streamtool tee -q --compress=gzip:1 log.gz <log')).toEqual(printed(''));
  const ranges = [0, 30_000].map((index) => logs.rangeAt(records, index));
  for (const file of ['log', 'log.gz']) {
    await Promise.all(ranges.map((range) => logs.expectAnswer(box, file, records, range)));
  }
});
