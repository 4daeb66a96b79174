// Runs the examples of docs/reading.md as they are printed.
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

/** A check that starts from two services' logs, in place of LOG. */
const withServices = (check) =>
  Object.assign(check, {
    async prepare() {
      await write(STAMPED.join(''), 'app.log.gz');
      box.write('access.log', REQUEST);
    },
  });
const printsError = withServices(async (code) =>
  expect(await box.sh(code)).toEqual(printed(STAMPED[1] + STAMPED[2])),
);

const CHECKS = {
  'What happened at 02:10': printsError,
  'Merge two services': withServices(async (code) => {
    const app = STAMPED.map((line) => `app.log.gz:${line}`);
    expect(await box.sh(code)).toEqual(printed(`${app[1]}${app[2]}access.log:${REQUEST}${app[3]}`));
  }),
  'Follow several logs': withServices(async (code) =>
    expect(await box.sh(addingLine(code))).toEqual(
      printed(`access.log:${REQUEST}app.log.gz:five\n`),
    ),
  ),
  'Keep a stack trace with its error': printsError,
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

test.each(examplesOf('docs/reading.md', 'sh'))('$heading', async ({ heading, code }) => {
  await (CHECKS[heading].prepare?.() ?? write(LOG, '--rotate-size=8', 'app.log.gz'));
  await CHECKS[heading](code);
});
