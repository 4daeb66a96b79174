// Runs the examples of docs/reference/reading.md as they are printed, and the usual searches.
import { examplesOf } from '../../support/examples';
import { printed, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const LOG = 'one\nTimeout\nthree\nfour\n';
const write = (text, ...args) => box.streamtool(['tee', '-qz', ...args], text);

const STAMPED = [
  '2026-03-01T02:09:59.999+00:00 INFO up\n',
  '2026-03-01T02:10:05.000+00:00 ERROR failed\n',
  '2026-03-01T02:10:05.000+00:00     at main (app.js:3:9)\n',
  '2026-03-01T02:11:00.000+00:00 INFO down\n',
];
const REQUEST = '127.0.0.1 - - [01/Mar/2026:03:10:30 +0100] "GET / HTTP/1.1" 500 0\n';

const CHECKS = {
  async "Labels from a log's own times"(code) {
    box.write('access.log', REQUEST);
    expect(await box.sh(code)).toEqual(printed(`2026-03-01T02:10:30.000Z ${REQUEST}`));
  },
  async 'The time of a line'(code) {
    box.write('billing.log', 'paid 28.02.2026 23:59\npaid 01.03.2026 00:00\n');
    expect(await box.sh(code)).toEqual(printed('paid 01.03.2026 00:00\n'));
  },
  'Files and filters': async (code) => expect(await box.sh(code)).toEqual(printed('Timeout\n')),
  async 'Archives and encodings'(code) {
    await write('built\n', 'build.log.gz');
    box.write('notes.txt', '\xff\xfeh\0i\0\n\0');
    expect(await box.sh(code)).toEqual(printed('     1\tbuilt\n     2\thi\n'));
  },
  async 'Which file a line is from'(code) {
    box.write('notes.txt', 'fine\nERROR here\n');
    expect(await box.sh(code)).toEqual(printed('notes.txt:ERROR here\n'));
  },
  async 'A rotated log'(code) {
    expect([await box.sh(code), box.read('whole.log')]).toEqual([printed(''), LOG]);
  },
  'The last lines': async (code) => expect(await box.sh(code)).toEqual(printed('three\nfour\n')),
  async Following(code) {
    expect(await box.sh(addingLine(code))).toEqual(printed('four\nfive\n'));
  },
};

/** Makes the reader of a follower add a line to the log, once it has seen the first. */
function addingLine(code) {
  const more = 'read -r line; echo "$line"; echo five | streamtool tee -qaz app.log.gz';
  return code.replace('head -n 2', () => `{ ${more}; head -n 1; }`);
}

test.each(examplesOf('docs/reference/reading.md', 'sh'))('$heading', async ({ heading, code }) => {
  await write(LOG, '--rotate-size=8', 'app.log.gz');
  await CHECKS[heading](code);
});

describe("two services' logs:", () => {
  beforeEach(async () => {
    await write(STAMPED.join(''), 'app.log.gz');
    box.write('access.log', REQUEST);
  });

  test.each(["--since '2026-03-01 02:10' --until '2026-03-01 02:11'", '--multiline --match ERROR'])(
    '%s gives an error with its stack trace',
    async (options) => {
      const result = await box.sh(`streamtool cat --rotated ${options} app.log.gz`);
      expect(result).toEqual(printed(STAMPED[1] + STAMPED[2]));
    },
  );

  test('they are merged by time', async () => {
    const code = "streamtool cat --by-time -H --since '2026-03-01 02:10' app.log.gz access.log";
    const app = STAMPED.map((line) => `app.log.gz:${line}`);
    expect(await box.sh(code)).toEqual(printed(`${app[1]}${app[2]}access.log:${REQUEST}${app[3]}`));
  });

  test('both are followed', async () => {
    const code = addingLine('streamtool cat -F -H --last 1 app.log.gz access.log | head -n 2');
    expect(await box.sh(code)).toEqual(printed(`access.log:${REQUEST}app.log.gz:five\n`));
  });
});
