import { printed, useSandbox } from '../../support/sandbox';
import { openTerminal } from '../../support/terminal';
import { testWith } from '../../support/tools';

const box = useSandbox();

beforeEach(() => {
  box.write('app.1', '2020-03-01 01:00:00 old\n');
  box.write('app', '2020-03-01 02:00:00 \x1b[32mok\x1b[m: 31 done\n');
});

const SEARCHES = String.raw`streamtool cat --match '[[:digit:]]' <app
  streamtool cat --match 'ok\|no' <app
  streamtool tee --match '\<done' <app
  streamtool cat --match 'ok:' app
  streamtool cat --match old app
  streamtool cat --until '2020-03-01 01:30' app
  streamtool cat --since 2999-01-01 app
  streamtool cat --rotated --match absent app
  streamtool cat --match absent app app.1
  streamtool run --match 'a\|b' -- echo 'a|b'`;

testWith('tmux')('an empty search gives its likely reason, if there is one', async () => {
  const terminal = await openTerminal(box, { columns: 160 });
  const lines = (await terminal.run(SEARCHES)).split('\n');
  expect(lines.map((line) => line.replace(/^streamtool: (\S+) selected nothing;/, '$1'))).toEqual([
    expect.stringMatching(/^--match: patterns are JavaScript's.*\[:digit:\]$/),
    expect.stringMatching(/write a\|b$/),
    expect.stringMatching(/write \\b for/),
    expect.stringMatching(/colour codes.*--strip-ansi/),
    '--match: app has older pieces, which --rotated reads',
    '--until: app has older pieces, which --rotated reads',
    '--since: that time is in the future',
    'a|b',
    'status 0',
  ]);
});

test('away from a terminal there is no reason and no highlight', async () => {
  expect(await box.sh(SEARCHES)).toEqual(printed('a|b\n'));
});

testWith('tmux')('matches are highlighted on the console alone', async () => {
  const terminal = await openTerminal(box);
  const screen = await terminal.run('streamtool cat -n --match done --to log app', '-e');
  expect(screen).toMatch(/31 \x1b\[1m\x1b\[31mdone/);
  expect(box.read('log')).toBe(`     1\t${box.read('app')}`);
  for (const line of ['NO_COLOR=1 streamtool cat', 'streamtool cat --color=never']) {
    expect(await terminal.run(`${line} --match done app`, '-e')).toContain('31 done');
  }
});
