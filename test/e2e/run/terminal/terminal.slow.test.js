import { unpack } from '../../../support/peers';
import { until, useSandbox } from '../../../support/sandbox';
import { openTerminal } from '../../../support/terminal';
import { testWith } from '../../../support/tools';

const box = useSandbox();
const test = testWith('tmux');
const SIGNAL_REPORTER = 'perl "$FIXTURES/report-signals.pl"';

test('labels are coloured on the terminal only, and leave the colour of the text intact', async () => {
  const terminal = await openTerminal(box);
  const command = String.raw`printf '\e[31ma\nb\e[m\n' | streamtool tee --prefix '>' --strip-ansi=auto log`;
  const screen = await terminal.run(command, '-e');
  expect(screen).toMatch(/^\x1b\[35m>\x1b\[31ma\n\x1b\[35m>\x1b\[31mb\n/);
  expect(box.read('log')).toBe('>a\n>b\n');
});

test.each(['NO_COLOR=1', 'TERM=dumb'])('%s turns colour off', async (setting) => {
  const terminal = await openTerminal(box);
  expect(await terminal.run(`echo a | ${setting} streamtool tee --prefix '>'`, '-e')).toBe(
    '>a\nstatus 0',
  );
});

test('a progress bar keeps its label on screen, and is one line in the log', async () => {
  const terminal = await openTerminal(box);
  const command = String.raw`printf '1%%\r\e[2K100%%\n' | streamtool tee --prefix 'job: ' --to log --strip-ansi --collapse-cr`;
  expect([await terminal.run(command), box.read('log')]).toEqual([
    'job: 100%\nstatus 0',
    'job: 100%\n',
  ]);
});

test('compressed bytes are refused, and tty: is the terminal', async () => {
  const terminal = await openTerminal(box);
  expect(await terminal.run('echo a | streamtool tee -z')).toMatch(
    /not written to a terminal\nstatus 1$/,
  );
  expect(await terminal.run('echo a | streamtool tee --to tty: >/dev/null')).toBe('a\nstatus 0');
});

test('typed lines are copied until Ctrl-D', async () => {
  const terminal = await openTerminal(box);
  terminal.enter('streamtool tee -n log; echo "status $?"');
  await until(() => box.exists('log'));
  terminal.enter('typed');
  await terminal.shows(/1\s+typed/);
  terminal.press('C-d');
  await terminal.shows(/status 0/);
  expect(box.read('log')).toBe('     1\ttyped\n');
});

test.each([
  ['Ctrl-C', (terminal) => terminal.press('C-c')],
  ['a hang-up', (terminal) => terminal.hangUp()],
])('%s closes the archive, and lets a --pipe command finish', async (_, interrupt) => {
  const terminal = await openTerminal(box);
  terminal.enter(
    `(echo line; sleep 600) | streamtool tee --pipe 'tac >piped' --to log.gz -z --flush-interval 1h`,
  );
  await terminal.shows(/^line$/m);
  await until(() => box.exists('piped'));
  interrupt(terminal);
  await until(() => unpack(box.path('log.gz')) === 'line\n' && box.read('piped') === 'line\n');
  await until(() => !box.processes().some(({ command }) => command.includes('streamtool')));
});

test('--progress stays below the lines, and has a bar for a file', async () => {
  const terminal = await openTerminal(box);
  terminal.enter('clear; (echo one; read x </dev/tty; echo two) | streamtool tee --progress');
  await terminal.shows(/^one\n4 B {2}1 line {2}.* B\/s {2}00:00:\d\d$/);
  terminal.press('C-d');
  await terminal.shows(/^one\ntwo\n8 B {2}2 lines .*\nready\$$/);
  box.write('data', 'a\n');
  expect(await terminal.run('streamtool tee -q --progress <data')).toMatch(/^100% \[=+\] {2}2 B/);
});

test('probe sees the terminal', async () => {
  const terminal = await openTerminal(box, { columns: 91 });
  expect(await terminal.run('streamtool probe')).toMatch(/^1 +stdout +terminal +[123] +91$/m);
});

describe.each(['', '--pty', '--pty=output'])('run %s', (mode) => {
  const echoOfCtrlC = mode === '--pty' ? '^C' : '';

  test('Ctrl-C reaches the command once, and its last words are in the log', async () => {
    const terminal = await openTerminal(box);
    terminal.enter(`streamtool run ${mode} --to log ${SIGNAL_REPORTER} INT; echo "status $?"`);
    await terminal.shows(/^ready$/m);
    terminal.press('C-c');
    await terminal.shows(/status 7/);
    expect(box.read('log')).toBe(`ready\n${echoOfCtrlC}got INT\nlast words\n`);
  });

  test('Ctrl-Z and fg work, and the terminal is left as it was found', async () => {
    const terminal = await openTerminal(box);
    terminal.enter(`stty -g >before; streamtool run ${mode} --to log ${SIGNAL_REPORTER}`);
    await terminal.shows(/^ready$/m);
    terminal.press('C-z');
    await terminal.shows(/Stopped[^]*ready\$$/);
    terminal.enter('clear; fg; stty -g >after; echo "status $?"');
    await terminal.shows(/^streamtool run/);
    terminal.enter('again');
    await terminal.shows(/read again/);
    terminal.press('C-d');
    await terminal.shows(/status 0/);
    expect(box.read('after')).toBe(box.read('before'));
  });

  test('a password prompt on the controlling terminal works', async () => {
    const terminal = await openTerminal(box);
    box.write(
      'ask',
      `read -rsp 'Password: ' secret </dev/tty 2>/dev/tty; echo "length \${#secret}"`,
    );
    terminal.enter(`streamtool run ${mode} --to log bash ask </dev/null`);
    await terminal.shows(/Password:$/);
    terminal.enter('hunter2');
    await terminal.shows(/length 7/);
    expect([terminal.screen().includes('hunter2'), box.read('log')]).toEqual([false, 'length 7\n']);
  });
});

test.each(['--pty', '--pty=output'])(
  'under %s the size follows the terminal, less the label',
  async (mode) => {
    const terminal = await openTerminal(box);
    box.write('sizes', `trap 'stty size <&1' WINCH; stty size <&1; while :; do sleep 0.05; done`);
    terminal.enter(`streamtool run ${mode} -n sh sizes`);
    await terminal.shows(/30 72$/);
    terminal.resize(100, 40);
    await terminal.shows(/40 92$/);
  },
);

testWith(
  'tmux',
  'git',
  'less',
)('git log under --pty=output has colours, and waits in no pager', async () => {
  await box.sh(`git init -q; git config core.pager 'less -+F'
    for n in $(seq 40); do git -c user.name=a -c user.email=a@example.com commit -qm c$n --allow-empty; done`);
  const terminal = await openTerminal(box);
  expect(await terminal.run('streamtool run --pty=output --to log git log --oneline')).toMatch(
    / c1\nstatus 0$/,
  );
  expect(box.read('log')).toMatch(/^\x1b\[33m[^\r]*$/);
});

test('terminal modes that another program sets meanwhile are not undone at exit', async () => {
  const terminal = await openTerminal(box);
  const command = `(until [ -e log ]; do sleep 0.02; done; stty -echoctl </dev/tty) | streamtool tee log
    stty -a | grep -o -- -echoctl`;
  expect(await terminal.run(command)).toBe('-echoctl\nstatus 0');
});
