import { printed, ROOT, until, useSandbox } from '../../../support/sandbox';
import { openTerminal } from '../../../support/terminal';
import { testWith } from '../../../support/tools';

const box = useSandbox();
const testInTmux = testWith('tmux');

test.each([
  ['--to log', '2>&1', 'one'],
  ['-q --to /dev/stdout', '', 'one'],
  ['-n --to log -t', '2>&1', 'one'],
  ['--to log', '', 'two'],
  ['--to log --tag', '2>&1', 'two'],
  ['--to log --json', '2>&1', 'two'],
  ['--to log --stream stdout', '2>&1', 'two'],
  ['-d', '2>&1', 'two'],
])('--pty %s %s gives %s', async (options, redirection, count) => {
  box.write('count', '[ /dev/fd/1 -ef /dev/fd/2 ] && n=one || n=two; echo $n >counted');
  await box.sh(`streamtool run --pty ${options} sh count ${redirection} | cat`);
  expect(box.read('counted')).toBe(`${count}\n`);
});

test('--screen-size sets the size of the terminals', async () => {
  const command = `streamtool run --pty --screen-size 132x50 sh -c 'stty size <&1; stty size <&2'`;
  expect(await box.sh(command)).toEqual(printed('50 132\n50 132\n'));
});

testInTmux('a program that redraws across both streams leaves the same screen', async () => {
  const terminal = await openTerminal(box);
  const command = 'sh "$FIXTURES/redraw-both-streams.sh"';
  const bare = await terminal.run(command);
  expect(bare).toMatch(/^(PASS \d+\n){20}all passed\nstatus 0$/);
  expect(await terminal.run(`streamtool run --pty --to log --render ${command}`)).toBe(bare);
  expect(`${box.read('log')}status 0`).toBe(bare);
});

testInTmux('so does jest', async () => {
  box.write('package.json', '{ "jest": { "transform": {} } }');
  for (const name of 'abc') box.write(`${name}.test.js`, 'test("it", () => {});');
  const terminal = await openTerminal(box);
  const command = `node "${ROOT}/node_modules/jest/bin/jest.js" -i`;
  // Its times differ from run to run, and it orders the files by them.
  const steady = (screen) =>
    screen
      .replace(/^Time:.*| \([\d.]+ s\)/gm, '')
      .split('\n')
      .sort();
  const bare = steady(await terminal.run(command));
  expect(bare.filter((line) => line.includes('PASS'))).toHaveLength(3);
  const wrapped = await terminal.run(`streamtool run --pty --to log --render ${command}`);
  expect(steady(wrapped)).toEqual(bare);
  expect(steady(`${box.read('log')}status 0`)).toEqual(bare);
});

testInTmux.each(['--to log', '--pty --to log', '--pty --to log --tag', '--pty=output --to log'])(
  'under run %s, parts of a line show as they come, on one line',
  async (options) => {
    const terminal = await openTerminal(box);
    box.write('parts', 'printf a; read x <go; printf b >&2; read x <on; echo c');
    terminal.enter(`clear; mkfifo go on; streamtool run ${options} sh parts`);
    await terminal.shows(/^a$/);
    await box.sh('echo >go');
    await terminal.shows(/^ab$/);
    await box.sh('echo >on');
    await terminal.shows(/^abc\nready\$$/);
  },
);

testWith('tmux', 'setsid')(
  'the size follows a terminal that is not the controlling one',
  async () => {
    const terminal = await openTerminal(box);
    box.write('sizes', `trap 'stty size <&1' WINCH; stty size <&1; while :; do sleep 0.05; done`);
    terminal.enter('setsid -w streamtool run --pty --to log sh sizes');
    await terminal.shows(/30 80$/);
    terminal.resize(100, 40);
    await until(() => box.read('log') === '30 80\n40 100\n');
  },
);

testInTmux('--render wraps as the terminal does, before and after a resize', async () => {
  const terminal = await openTerminal(box);
  // 90 characters fill two rows of 80 columns, and one of 100.
  box.write(
    'redraw',
    String.raw`trap 'printf "%090d\n\033[A\033[Jafter\n" 0; exit' WINCH
    printf '%090d\n\033[2A\033[Jbefore\n' 0; while :; do sleep 0.05; done`,
  );
  terminal.enter('clear; streamtool run --pty --to log --render sh redraw');
  await terminal.shows(/^before$/);
  terminal.resize(100, 40);
  await terminal.shows(/^before\nafter\nready\$$/);
  expect(box.read('log')).toBe('before\nafter\n');
});

testInTmux.each(['--pty', '--pty=output'])(
  'under %s, a background job hears of a resize only after fg',
  async (mode) => {
    const terminal = await openTerminal(box);
    box.write(
      'sizes',
      `trap 'stty size <&1' WINCH; trap 'echo asked' USR1
    stty size <&1; while :; do sleep 0.05; done`,
    );
    terminal.enter(`streamtool run ${mode} --to log sh sizes &`);
    await terminal.shows(/30 80$/m);
    terminal.resize(100, 40);
    // SIGCONT makes streamtool look at the size, and it relays SIGUSR1 only after that.
    terminal.enter('kill -CONT $!; kill -USR1 $!');
    await terminal.shows(/asked$/m);
    expect(box.read('log')).toBe('30 80\nasked\n');
    terminal.enter('fg');
    await until(() => box.read('log') === '30 80\nasked\n40 100\n');
  },
);
