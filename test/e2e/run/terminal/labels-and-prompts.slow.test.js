import { eventually, printed, ROOT, useSandbox } from '../../../support/sandbox';
import { openTerminal } from '../../../support/terminal';
import { testWith } from '../../../support/tools';

const box = useSandbox();
const LABELLED = 'streamtool run --pty --prefix P: --';

testWith(
  'tmux',
  'gpg',
  'pinentry-curses',
)("gpg's passphrase reaches gpg, and no log", async () => {
  await box.sh(
    'mkdir -m 700 ~/.gnupg; echo "pinentry-program $(type -P pinentry-curses)" >~/.gnupg/gpg-agent.conf; echo text >file',
  );
  const terminal = await openTerminal(box);
  try {
    terminal.enter(
      'export GPG_TTY=$(tty); streamtool run --pty --to log -- gpg -c file; echo "status $?"',
    );
    await terminal.shows(/Enter passphrase/);
    terminal.enter('zqzq-7kwk-zqzq');
    await terminal.shows(/re-enter/);
    terminal.enter('zqzq-7kwk-zqzq');
    await terminal.shows(/status 0/);
    expect(box.read('log')).not.toMatch(/zq|kw/);
    expect((await box.sh('gpg --batch --passphrase zqzq-7kwk-zqzq -d file.gpg')).stdout).toBe(
      'text\n',
    );
  } finally {
    await box.sh('gpgconf --kill all');
  }
});

testWith('tmux', 'vim')('an editor gets no labels, and the lines after it do', async () => {
  box.write('file', 'one\ntwo\n');
  const terminal = await openTerminal(box);
  terminal.enter(`clear; ${LABELLED} sh -c 'echo before; vim -u NONE file; echo after'`);
  await terminal.shows(/^one\ntwo\n~/);
  terminal.type('jx');
  await terminal.shows(/^one\nwo\n~/);
  expect(terminal.screen()).not.toContain('P:');
  terminal.enter(':wq');
  await terminal.shows(/^P:before\nP:after\nready\$$/);
});

testWith('tmux', 'python3.13')("each row of Python's REPL has one label", async () => {
  const terminal = await openTerminal(box);
  terminal.enter(`clear; ${LABELLED} python3.13 -q`);
  await terminal.shows(/>>>$/);
  for (const [line, prompt] of [
    ['for n in 1, 2:', /\.\.\.$/],
    ['print(n)', /\)\n.*\.\.\.$/],
    ['', />>>$/],
  ]) {
    terminal.enter(line);
    await terminal.shows(prompt);
  }
  await eventually(() =>
    expect(terminal.screen()).toBe(
      'P:>>> for n in 1, 2:\nP:...     print(n)\nP:...\nP:1\nP:2\nP:>>>',
    ),
  );
});

testWith('tmux').each([
  [String.raw`stty -opost; printf "abcdef\n\rx\r\n\r\ny\r\n"`, 'P:abcdef\nP:x\nP:\nP:y'],
  [String.raw`printf "a\n\033[0m"`, 'P:a'],
])('%s', async (script, screen) => {
  const terminal = await openTerminal(box);
  expect(await terminal.run(`${LABELLED} sh -c '${script}'`)).toBe(`${screen}\nstatus 0`);
});

test("only the command of the library's session sees NODE_OPTIONS", async () => {
  box.write('pre.js', '');
  const code = `require('${ROOT}').run('printenv', ['NODE_OPTIONS'], { pty: 'full', cwd: '/' })
    .then(({ stdout }) => process.stdout.write(stdout))`;
  const env = { NODE_OPTIONS: '--require ./pre.js' };
  expect(await box.sh(`node -e "${code}"`, { env })).toEqual(printed('--require ./pre.js\n'));
});
