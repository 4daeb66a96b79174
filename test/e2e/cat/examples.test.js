// Runs the examples of docs/reading.md as they are printed.
import { examplesOf } from '../../support/examples';
import { printed, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const LOG = 'one\nTimeout\nthree\nfour\n';
const write = (text, ...args) => box.streamtool(['tee', '-qz', ...args], text);

const CHECKS = {
  'Reading logs back': async (code) => expect(await box.sh(code)).toEqual(printed('Timeout\n')),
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
    const more = 'read -r line; echo "$line"; echo five | streamtool tee -qaz app.log.gz';
    const script = code.replace('head -n 2', () => `{ ${more}; head -n 1; }`);
    expect(await box.sh(script)).toEqual(printed('four\nfive\n'));
  },
};

test.each(examplesOf('docs/reading.md', 'sh'))('$heading', async ({ heading, code }) => {
  await write(LOG, '--rotate-size=8', 'app.log.gz');
  await CHECKS[heading](code);
});
