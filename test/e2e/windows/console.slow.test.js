// Wine's console draws on the terminal that it was started in. Its code page is 437.
import { until } from '../../support/sandbox';
import { openTerminal } from '../../support/terminal';
import { locate, testWith } from '../../support/tools';
import { useWindows, WINDOWS_BIN, WINE_ENV } from '../../support/wine';

const win = useWindows();
const { box } = win;
const testAtConsole = testWith('wine', 'node.exe', 'tmux');
const TEXT = 'é Ж 完成';
const ICANON = 2;
const utf8 = (text) => Buffer.from(text).toString('latin1');

/** Runs a line of cmd.exe, in which `st` is the program, and then shows `ended`. */
async function atConsole(line) {
  box.write('st.cmd', `@"Z:${locate('node.exe')}" "${WINDOWS_BIN}" %*\r\n`);
  box.write(
    'line.cmd',
    `@echo begun\r\n@call st ${line}\r\n@echo ended %errorlevel%\r\n@pause >NUL\r\n`,
  );
  Object.assign(box.env, WINE_ENV);
  // Ctrl-Z is for Wine.
  return openTerminal(box, { shell: "sh -c 'stty susp undef; exec wine cmd /c line.cmd'" });
}

async function screenAtEnd(terminal) {
  await terminal.shows(/ended \d+/);
  return terminal.screen().replace(/^[^]*begun\n/, '');
}

testAtConsole(
  'text shows rightly, also that of the code page, and labels have colour',
  async () => {
    box.write('in', `${utf8(TEXT)}\ncaf\x82\n`);
    const terminal = await atConsole('cat -n in');
    expect(await screenAtEnd(terminal)).toMatch(
      new RegExp(`^ +1\\s+${TEXT}\n +2\\s+café\nended 0`),
    );
    expect(terminal.screen('-e')).toMatch(/\x1b\[33m +1/);
  },
);

testAtConsole('a character may be cut between chunks', async () => {
  [...utf8(`${TEXT}\n`)].forEach((byte, at) => box.write(`byte${10 + at}`, byte));
  expect(await screenAtEnd(await atConsole('cat byte*'))).toBe(`${TEXT}\nended 0`);
});

testAtConsole('tty: and CON are the console, wherever the others lead', async () => {
  box.write('in', utf8(`${TEXT}\n`));
  const terminal = await atConsole('cat in --to tty: --to con <NUL >NUL 2>NUL');
  expect(await screenAtEnd(terminal)).toBe(`${TEXT}\n${TEXT}\nended 0`);
  expect(box.list()).toEqual(['in', 'line.cmd', 'st.cmd']);
});

testAtConsole.each(['tee -q log', 'cat -q CON --to log <NUL'])(
  '%s takes typed text as UTF-8, until Ctrl-Z',
  async (line) => {
    const terminal = await atConsole(line);
    // Wine takes the keyboard at the first read.
    await until(() => (parseInt(terminal.modes().split(':')[3], 16) & ICANON) === 0);
    terminal.enter('héЖ');
    await until(() => box.read('log') === utf8('héЖ\r\n'));
    terminal.press('C-z', 'Enter');
    expect(await screenAtEnd(terminal)).toMatch(/ended 0$/);
    expect(box.read('log')).toBe(utf8('héЖ\r\n'));
  },
);
