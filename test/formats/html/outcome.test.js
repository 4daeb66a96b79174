// What the page of --html says of its command. How it looks is in outcome.slow.test.js.
import { commandMarkup, outcomeMarkup } from '../../../src/formats/html/outcome';
import { printed, ROOT, until, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const PAGE = ['--to', 'log.html', '--html'];
const textOf = (markup) => markup.replace(/<[^>]*>/g, '').trim();
const lastBand = (name = 'log.html') =>
  textOf([...box.read(name).matchAll(/<p class="outcome.*<\/i>(.*?)(<time|<\/p)/g)].at(-1)[1]);
const unmasked = (text) => text;

test.each([
  [['--', 'true'], 'Succeeded exit status 0'],
  [['--on-failure', '--', 'sh', '-c', 'echo SUCCESS; exit 3'], 'Failed exit status 3'],
  [['--', 'sh', '-c', 'kill -KILL $$'], 'Failed killed by SIGKILL'],
  [['--timeout', '100ms', '--', 'sh', '-c', 'sleep 9 &'], 'Failed timed out after 100ms'],
  [['--', 'no-such-command'], 'Failed could not start: No such file or directory'],
])('run %j gives "%s"', async (args, band) => {
  await box.streamtool(['run', ...PAGE, ...args]);
  expect(lastBand()).toBe(band);
});

test.each([
  ['exit 0', 'Interrupted exit status 0 after SIGTERM'],
  ['exit 7', 'Failed exit status 7 after SIGTERM'],
  ['trap - TERM; kill $$', 'Failed killed by SIGTERM'],
])('a command that answers a relayed SIGTERM with `%s` gives "%s"', async (answer, band) => {
  const script = `trap '${answer}' TERM; touch ready; read line`;
  const job = box.start(['run', ...PAGE, '--', 'sh', '-c', script]);
  await until(() => box.exists('ready'));
  job.signal('SIGTERM');
  await job.ended;
  expect(lastBand()).toBe(band);
});

test('the page says when the run began, in local time', async () => {
  const before = Date.now();
  await box.streamtool(['run', ...PAGE, '--', 'true'], '', { TZ: 'IST-5:30' });
  const [, date, time] = />Started (\S+) (\S+) \+05:30</.exec(box.read('log.html'));
  expect(Date.parse(`${date}T${time}+05:30`)).toBeGreaterThan(before - 1000);
  expect(Date.parse(`${date}T${time}+05:30`)).toBeLessThanOrEqual(Date.now());
});

test('only the page waits for a command that has closed its streams', async () => {
  const script = 'exec >&- 2>&-; read answer; exit 4';
  const other = ['--pipe', 'cat; touch closed'];
  const job = box.start(['run', ...PAGE, ...other, '--', 'sh', '-c', script]);
  await until(() => box.read('closed') === '' && lastBand().startsWith('Unfinished'));
  job.stdin.write('\n');
  await job.ended;
  expect(lastBand()).toBe('Failed exit status 4');
});

test('a long page in a file gets its outcome at the top too, and no other change', async () => {
  const piped = ['--pipe', 'cat >piped.html', '--html'];
  await box.streamtool(['run', '-q', ...PAGE, ...piped, '--', 'sh', '-c', 'seq 30000; exit 3']);
  const [inFile, inPipe] = ['log.html', 'piped.html'].map((name) => box.read(name));
  const bands = (page) => page.match(/(?<=<p class="outcome )\w+/g);
  expect([bands(inFile), bands(inPipe)]).toEqual([
    ['failed', 'failed'],
    ['unfinished', 'failed'],
  ]);
  expect(inFile).toMatch(/<\/style>\n<p class="outcome.*<\/p>\n *<header>/);
  const linesOf = (page) => page.slice(page.indexOf('</header>'));
  expect(linesOf(inFile) === linesOf(inPipe)).toBe(true);
});

test('under tee, the page has no command and no outcome', async () => {
  await box.streamtool(['tee', ...PAGE], 'text\n');
  expect(box.read('log.html')).not.toMatch(/class="outcome|id="command"/);
});

test.each([
  ["it's-secret", ["--key=it's-secret"]],
  ['Bearer secret', ['Bearer', 'secret']],
  ['a<secret', ['x'.repeat(3990) + 'a<secret']],
])('the secret %j is masked in the command', async (KEY, args) => {
  const flags = ['--redact-env', 'KEY', ...PAGE];
  await box.streamtool(['run', ...flags, '--', 'true', ...args], '', { KEY });
  expect(box.read('log.html')).toMatch(/<code>true .*\S<\/code>/);
  expect(box.read('log.html')).not.toMatch(/secret|a&lt;/);
});

test('a command is quoted for a shell, and a very long one is cut', () => {
  const shown = (command) => textOf(commandMarkup({ args: [], ...command }, unmasked));
  expect(shown({ command: 'grep', args: ['-e', 'a b', ''] })).toBe("grep -e 'a b' ''");
  expect(shown({ command: 'make | less', shell: true })).toBe('make | less');
  expect(shown({ command: 'x'.repeat(9000) })).toBe(`${'x'.repeat(4000)}…`);
});

test.each([
  [12.3, '12ms'],
  [999.7, '1.0s'],
  [59_700, '1m 00s'],
  [134_000, '2m 14s'],
  [7_500_000, '2h 05m'],
])('%d ms shows as %s', (milliseconds, text) => {
  const outcome = { hasFailed: false, status: 0, milliseconds };
  expect(outcomeMarkup(outcome, unmasked)).toContain(`<time>${text}</time>`);
});

test("the library's run gives its outcome to a fan-out's page, but not through an inlet", async () => {
  const script = `const { createFanOut, filters, run } = require(${JSON.stringify(ROOT)});
    const page = (name) => {
      const log = createFanOut();
      return [log, log.add({ to: name }, [filters.html()])];
    };
    (async () => {
      await run('sh', ['-c', 'exec >&-; sleep 0.1; exit 5'], { stdout: page('late.html')[0] });
      await run('no-such-command', [], { stdout: page('missing.html')[0] }).catch(() => {});
      const [shared] = page('inlet.html');
      await run('echo', ['a'], { stdout: shared.inlet() });
      await shared.close();
      const [log, remove] = page('removed.html');
      const stop = new AbortController();
      log.add({ to: 'aborted.html' }, [filters.html()]);
      log.add(() => void remove().then(() => stop.abort()));
      await run('sh', ['-c', 'echo a; sleep 9'], { stdout: log, signal: stop.signal });
    })();`;
  expect(await box.sh('node', { input: script })).toEqual(printed(''));
  expect(['late', 'missing', 'removed', 'aborted'].map((name) => lastBand(`${name}.html`))).toEqual(
    [
      'Failed exit status 5',
      'Failed could not start: No such file or directory',
      'No outcome the log ends before the command did',
      'Failed aborted',
    ],
  );
  expect(box.read('inlet.html')).not.toContain('class="outcome');
});
