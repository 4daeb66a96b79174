import { readFileSync } from 'node:fs';
import { kill, until, useSandbox } from '../../../support/sandbox';
import { openTerminal } from '../../../support/terminal';
import { testWith } from '../../../support/tools';

const box = useSandbox();
const test = testWith('tmux', 'less', 'more', 'python3');
const READ_KEYS = 'python3 "$FIXTURES/read-keys.py"';

let terminal;
let modesBefore;

/** dash, unlike bash, does not mend the modes that a job leaves behind. */
async function start(command, pattern) {
  box.write('text', Array.from({ length: 100 }, (_, index) => `line ${index + 1}\n`).join(''));
  terminal = await openTerminal(box, { shell: 'sh' });
  modesBefore = terminal.modes();
  terminal.enter(`${command}; echo "status $?"`);
  await terminal.shows(pattern);
}

async function ends(pattern) {
  await terminal.shows(pattern);
  expect(terminal.modes()).toBe(modesBefore);
}

const find = (pattern) => box.processes().find(({ command }) => pattern.test(command)).pid;
const wrapperStops = () =>
  until(() => readFileSync(`/proc/${find(/streamtool\0run/)}/stat`, 'utf8').includes(') T '));

describe.each(['--pty', '--pty=output'])('run %s', (mode) => {
  const RUN = `streamtool run ${mode} --to log`;

  test.each([
    'less text',
    '--to tagged --tag less text',
    `sh -c 'cat text | less'`,
    'less text </dev/null',
    'more text',
    'streamtool run --pty --to inner less text',
    'streamtool run --pty --to inner less text </dev/null',
  ])('%s turns pages, and quits', async (command) => {
    await start(`${RUN} ${command}`, /^line 29$/m);
    terminal.press('Space');
    await terminal.shows(/^line 58$/m);
    terminal.press('q');
    await ends(/status 0/);
  });

  test("the terminal's answer to a query reaches the program, and not the screen", async () => {
    await start(`clear; ${RUN} ${READ_KEYS} query`, /^status/m);
    await ends(/^\s*got b'\\x1b\[5;7R'\nstatus 0/);
  });

  test('curses, which sets modes on stdout and reads stdin, keeps its keys', async () => {
    await start(`mkfifo go; ${RUN} ${READ_KEYS} curses`, /^keys please$/);
    terminal.press('a', 'Up', 'b');
    await box.sh('echo >go');
    await ends(/got \['a', 'KEY_UP', 'b'\]\nstatus 0/);
  });

  test('a password prompt straight after a pager hides the password', async () => {
    box.write('ask', `less text; read -sp 'Word: ' word; echo "length \${#word}"`);
    await start(`clear; ${RUN} bash ask`, /^line 29$/m);
    terminal.press('q');
    await terminal.shows(/^Word:$/);
    terminal.enter('hunter2');
    await ends(/^Word: length 7\nstatus 0/);
  });

  test('Ctrl-Z gives the screen and the modes back, and fg takes them again', async () => {
    await start(`clear; ${RUN} less text`, /^line 29$/m);
    terminal.press('C-z');
    await ends(/^status 148\n.*Stopped.*\nready\$$/);
    terminal.enter('fg; echo "status $?"');
    await terminal.shows(/^line 29$/m);
    terminal.press('q');
    await ends(/status 0/);
  });

  test('after Ctrl-Z and bg, a pager is stopped again', async () => {
    await start(`${RUN} less text`, /^line 29$/m);
    terminal.press('C-z');
    await terminal.shows(/Stopped/);
    terminal.enter('bg; echo >continued');
    await until(() => box.exists('continued'));
    await wrapperStops();
    expect(terminal.modes()).toBe(modesBefore);
  });

  test('in the background a pager is stopped until fg, and other programs run on', async () => {
    await start(`${RUN} echo printed & wait; ${RUN} less text & true`, /^printed\n[^]*status 0/m);
    await wrapperStops();
    expect(terminal.modes()).toBe(modesBefore);
    terminal.enter('fg; echo "ended $?"');
    await terminal.shows(/^line 29$/m);
    terminal.press('q');
    await ends(/ended 0/);
  });

  test.each([
    ['less text', /^less\0/, 'SIGKILL'],
    ['less text', /streamtool\0run/, 'SIGTERM'],
    ['less text', /streamtool\0run/, 'SIGALRM'],
    [`sh -c 'stty -echo; echo line 29; exec sleep 600'`, /^sleep\0/, 'SIGKILL'],
  ])('the modes are restored after %s, when %s gets %s', async (command, victim, signal) => {
    await start(`${RUN} ${command}`, /^line 29$/m);
    await until(() => terminal.modes() !== modesBefore);
    kill(await box.pidOf(victim), signal);
    await ends(/status \d+/);
  });

  test('the modes are restored after a failure of our own', async () => {
    box.write('fail.cjs', `process.on('SIGURG', () => { throw new Error('broken'); });`);
    await start(`NODE_OPTIONS='-r ./fail.cjs' ${RUN} less text`, /^line 29$/m);
    kill(find(/streamtool\0run/), 'SIGURG');
    await ends(/broken[^]*status 125/);
  });
});

describe('run --pty', () => {
  const RUN = 'streamtool run --pty --to log';

  test("keys and a resize reach a wrapped shell's job", async () => {
    await start(`${RUN} sh -ic 'less text; true'`, /^line 29$/m);
    terminal.resize(80, 40);
    await terminal.shows(/^line 1\n[^]*^line 39$/m);
    terminal.press('q');
    await ends(/status 0/);
  });
});

describe('run --pty=output', () => {
  const RUN = 'streamtool run --pty=output --to log';

  test.each(['read', 'select'])('a raw program that waits in %s gets whole keys', async (way) => {
    await start(`${RUN} ${READ_KEYS} ${way}`, /^keys\n {4}please$/m);
    terminal.press('Up', 'é', 'C-c');
    await ends(/status 0/);
    expect(box.read('log')).toBe("keys\nplease\r\ngot [b'\\x1b[A', b'\\xc3\\xa9', b'\\x03']\n");
  });

  test('less gets arrow keys, and what is typed after q is left for the shell', async () => {
    await start(`${RUN} less text`, /^line 29$/m);
    terminal.press('Down', 'Down');
    await terminal.shows(/^line 3\n[^]*^line 31$/m);
    terminal.enter('qecho $((6 * 7))');
    // Enter is sent by itself, and is echoed after the prompt if less has gone by then.
    await ends(/status 0\n.*\n?42/);
  });

  test('what is typed while nobody reads is left for the shell', async () => {
    await start(`mkfifo go; ${RUN} sh -c 'echo busy; cat go'`, /^busy$/m);
    terminal.enter('echo $((6 * 7))');
    await box.sh('echo >go');
    await ends(/status 0\n.*42/);
  });
});

test.each([
  ['--pty', 'Name: ax\b \bb\nWord: ab 7\n'],
  ['--pty=output', 'Name: Word: ab 7\n'],
])(
  "under %s, lines are read from stderr's terminal, echoed once or not at all",
  async (mode, log) => {
    box.write('ask', `read -p 'Name: ' a <&2; read -sp 'Word: ' b <&2; echo "$a \${#b}"; cat <&2`);
    await start(`clear; streamtool run ${mode} --to log bash ask`, /^Name:$/);
    terminal.press('a', 'x', 'BSpace', 'b', 'Enter');
    await terminal.shows(/Word:$/);
    terminal.enter('hunter2');
    await terminal.shows(/ab 7$/);
    terminal.press('C-d');
    await ends(/^Name: ab\nWord: ab 7\nstatus 0/);
    expect(box.read('log')).toBe(log);
  },
);

test('without --pty too, what a program prints on Ctrl-Z comes before the prompt', async () => {
  const onStop = 'printf "\\033[?1049l"; kill -STOP $$; exit';
  box.write('full', `trap '${onStop}' TSTP; printf '\\033[?1049hfull\\n'; read _`);
  await start('streamtool run --to log sh full', /^full$/m);
  terminal.press('C-z');
  await terminal.shows(/Stopped/);
  expect(terminal.screen()).not.toMatch(/^full$/m);
  terminal.enter('fg; echo "ended $?"');
  await terminal.shows(/ended \d/);
});
