import { printed, until, useSandbox } from '../../support/sandbox';

const box = useSandbox();

const [FIRST, SECOND] = ['2026-03-01T03:10:00+01:00 a', '2026-03-01T02:10:07.5Z ERROR b'];
const cat = (args) => box.streamtool(['cat', '--log-time', ...args.split(' ')]);
const fieldsOf = ({ stdout }) => stdout.match(/^\S+/gm);

beforeEach(() => {
  box.write('app.1', `header\n${FIRST}\n`);
  box.write('app', `${SECOND}\n    at f (a.js:1:1)\n`);
  box.write('db', '{"ts":1772331003,"msg":"c"}\n');
});

test.each([
  ['--timestamp=%T --utc', ['02:10:00', '02:10:00', '02:10:07', '02:10:07']],
  ['--elapsed=%s.%1N', ['0.0', '0.0', '7.5', '7.5']],
  ['--delta=%s.%1N --render', ['0.0', '0.0', '7.5', '0.0']],
  ['--elapsed=%s --match ERROR --multiline', ['7', '7']],
  ['--timestamp=%S --last 1', ['07']],
  ['--timestamp=%S --tail 3', ['00', '07', '07']],
  ['--timestamp=%S --until 2026-03-01T02:00Z', ['00']],
])('%s', async (args, labels) => {
  expect(fieldsOf(await cat(`--rotated ${args} app`))).toEqual(labels);
});

test('merged JSON has the true time of each line', async () => {
  const { stdout } = await cat('--by-time --rotated --json=merge --multiline app db');
  const times = stdout.match(/.+/g).map((line) => JSON.parse(line).time.slice(11));
  expect(times).toEqual(['02:10:00.000Z', '02:10:00.000Z', '02:10:03.000Z', '02:10:07.500Z']);
});

test('syslog records and a page have it too, and a plain output is unchanged', async () => {
  const result = await cat('app --to s --syslog --to p --html --timestamp=%T');
  expect(result).toEqual(printed(box.read('app')));
  expect(box.read('s')).toMatch(/^(<14>1 2026-03-01T02:10:07.500000Z .*\n){2}$/);
  expect(box.read('p').match(/02:10:07 /g).length).toBeGreaterThanOrEqual(2);
});

test('a followed line gets its own time at once', async () => {
  const job = box.start(['cat', '--log-time', '-f', '--last', '0', '--timestamp=%S', 'app', 'db']);
  await until(async () => {
    await box.sh('echo 2026-03-01T02:11:42Z new >>app');
    return job.stdout.text;
  });
  expect(job.stdout.text).toMatch(/^42 2026/);
});

test('a long header waits for the first time', async () => {
  box.write('long', `${'header\n'.repeat(100_000)}${SECOND}\n`);
  const { stdout } = await cat('--timestamp=%S long');
  expect(stdout === `${'07 header\n'.repeat(100_000)}07 ${SECOND}\n`).toBe(true);
});

test('a log with no times is an error', async () => {
  box.write('none', 'a\nb\n');
  const reason = 'none: no time was found in its lines; give its form with --time-format';
  expect(await cat('-t none')).toEqual({
    status: 1,
    stdout: '',
    stderr: `streamtool: ${reason}\n`,
  });
});
