// Each program is run twice in tmux with the same keys, bare and then under `run --pty`.
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, useSandbox } from '../../../support/sandbox';
import { openTerminal } from '../../../support/terminal';
import { SYSTEM_PYTHON, testAsRoot, testWith } from '../../../support/tools';

const box = useSandbox();
const RUN = 'streamtool run --pty --to plain --to rendered --render --';
const PASSWORD = 'hunter2';
const REPOSITORY = `rm -rf .git; git init -q; git config user.name a; git config user.email a@example.com
  export GIT_{AUTHOR,COMMITTER}_DATE=2020-01-01T00:00:00Z; git add text`;

const shellSteps = (afterFg) => [
  [/^in>$/m, 'echo $((6 * 8', 'BSpace', '7))\r'],
  [/^42\nin>$/m, `sh -c 'echo busy; exec sleep 600'\r`],
  [/^busy$/m, 'C-z'],
  [/(Stopped|suspended).*\nin>$/, 'fg\r'],
  [afterFg, 'C-c'],
  [/\^C\nin>$/, 'exit 3\r'],
];
const pagerSteps = [
  [/^line 29$/m, 'Space'],
  [/^line 58$/m, 'q'],
];

/**
 * - `needs`: the tools that must be installed.
 * - `setup`: a script that runs before each of the two runs.
 * - `steps`: what to wait for on the screen, and the keys to press then.
 * - `varies`: text that differs between two runs.
 * - `ownReturns`: the most CRs that the program itself writes before an LF.
 */
const PROGRAMS = {
  bash: { command: `env PS1='in> ' bash --norc`, steps: shellSteps(/fg\nsh -c.*$/) },
  dash: { needs: ['dash'], command: `env PS1='in> ' dash`, steps: shellSteps(/fg\nsh -c.*$/) },
  zsh: {
    needs: ['zsh'],
    ownReturns: 1,
    command: `env PS1='in> ' zsh -f`,
    steps: shellSteps(/continued.*$/),
  },
  fish: {
    needs: ['fish'],
    command: `fish -N -C 'function fish_prompt; echo "in> "; end; set fish_autosuggestion_enabled 0'`,
    steps: [
      [/^in>$/m, 'math 6 x 8', 'BSpace', '7\r'],
      [/^42\nin>$/m, 'C-d'],
    ],
  },
  "Node's REPL": {
    command: 'node',
    ownReturns: 1,
    steps: [
      [/^>$/m, '6 * 7\r'],
      [/^42\n>$/m, 'Up', '0\r'],
      [/^420\n>$/m, 'C-d'],
    ],
  },
  "Python 3.13's REPL": {
    needs: ['python3.13'],
    command: 'python3.13 -q',
    ownReturns: 1,
    steps: [
      [/^>>>$/m, 'for n in 1, 2:\r'],
      [/^\.\.\.$/m, 'print(n * 21)\r\r'],
      [/^42\n>>>$/m, 'C-d'],
    ],
  },
  sqlite3: {
    needs: ['sqlite3'],
    command: 'sqlite3',
    ownReturns: 1,
    steps: [
      [/^sqlite>$/m, 'select 6 * 7;\r'],
      [/^42\nsqlite>$/m, 'C-d'],
    ],
  },
  gdb: {
    needs: ['gdb'],
    command: 'gdb -q',
    steps: [
      [/^\(gdb\)$/m, 'print 6 * 7\r'],
      [/= 42\n\(gdb\)$/, 'C-c'],
      [/Quit\n\(gdb\)$/, 'quit\r'],
    ],
  },
  bc: {
    needs: ['bc'],
    command: `sh -c 'echo ready; bc -q'`,
    steps: [
      [/^ready$/, '6 * 7\r'],
      [/^42$/m, 'quit\r'],
    ],
  },
  less: { needs: ['less'], command: 'less text', steps: pagerSteps },
  more: { needs: ['more'], command: 'more text', steps: pagerSteps },
  man: {
    needs: ['man', 'less'],
    setup: String.raw`(echo .TH A 1; echo .nf; cat text) >a.1`,
    command: 'man -l a.1',
    steps: [[/Manual page/, 'q']],
  },
  vim: {
    needs: ['vim'],
    ownReturns: 2,
    command: `sh -c 'vim -u NONE -i NONE -N text; head -n 2 text'`,
    steps: [
      [/^line 29$/m, 'onew'],
      [/^new$[^]*INSERT/m, 'C-c'],
      [/^line 28$/m, ':wq\r'],
    ],
  },
  nano: {
    needs: ['nano'],
    command: `sh -c 'nano text; head -n 2 text'`,
    steps: [
      [/Read 100 lines/, 'new\r'],
      [/^new$/m, 'C-s'],
      [/Wrote 101 lines/, 'C-x'],
    ],
  },
  top: {
    needs: ['top'],
    command: 'top -d 100 -u 54321',
    varies: /^(top -|Tasks|%Cpu|MiB).*/gm,
    steps: [[/PID USER/, 'q']],
  },
  htop: {
    needs: ['htop'],
    command: 'htop',
    varies: /^[^]*PID USER[^]*(?=F1Help)/,
    steps: [
      [/PID USER[^]*F1Help/, 'h'],
      [/show this help/, 'Space'],
      [/PID USER[^]*F1Help/, 'q'],
    ],
  },
  dialog: {
    needs: ['dialog'],
    command: `dialog --keep-tite --inputbox Name 8 40`,
    steps: [
      [/Cancel/, 'Ada'],
      [/Ada/, 'Enter'],
    ],
  },
  whiptail: {
    needs: ['whiptail'],
    command: `sh -c 'echo "chose $(whiptail --menu Pick 12 40 2 a one b two 3>&1 >&2 2>&3)"'`,
    steps: [[/Cancel/, 'Down', 'Enter']],
  },
  fzf: {
    needs: ['fzf'],
    command: `sh -c 'echo before; fzf --height 10 <text'`,
    steps: [
      [/ {2}100\/100/, '42'],
      [/ {2}1\/100/, 'Enter'],
    ],
  },
  getpass: {
    needs: ['python3'],
    command: `python3 -c 'import getpass; print(input("Name: "), len(getpass.getpass()))'`,
    steps: [
      [/^Name:$/, 'Ada\r'],
      [/Password:$/, `${PASSWORD}\r`],
    ],
  },
  'a click.getchar() menu': {
    needs: ['python3-click'],
    setup: String.raw`printf '%s\n' 'import click' 'key = ""' 'while key != "q":' \
      '  print(f"after [{key}]\na) again\nq) quit"); key = click.getchar()' >menu.py`,
    command: `${SYSTEM_PYTHON} menu.py`,
    steps: [
      [/quit$/, 'a'],
      [/\[a\][^]*quit$/, 'b'],
      [/\[b\][^]*quit$/, 'q'],
    ],
  },
  'ssh-keygen': {
    needs: ['ssh-keygen'],
    setup: 'rm -f key key.pub',
    command: 'ssh-keygen -t ed25519 -f key',
    varies: /^(SHA256:|\|).*/gm,
    steps: [
      [/pair\.\nEnter passphrase.*:$/, `${PASSWORD}\r`],
      [/again:$/, `${PASSWORD}\r`],
    ],
  },
  'read -s': {
    command: `bash -c 'read -sp "Word: " word; echo "length \${#word}"'`,
    steps: [[/^Word:$/, `${PASSWORD}\r`]],
  },
  'a prompt that replaces its own line': {
    command: String.raw`sh -c 'echo keep; printf "Go? "; read a; printf "\033[A\033[2KGo: $a\n"'`,
    steps: [[/Go\?$/, 'y\r']],
  },
  'git add -p': {
    needs: ['git'],
    setup: `${REPOSITORY}; sed -i '1s/$/ a/; 100s/$/ b/' text`,
    command: `sh -c 'git add -p; git status -s text'`,
    steps: [
      [/\(1\/2\) Stage.*\?$/, 'y\r'],
      [/\(2\/2\) Stage.*\?$/, 'n\r'],
    ],
  },
  'git log, in its pager': {
    needs: ['git', 'less'],
    setup: `${REPOSITORY}; git commit -qF text --cleanup=verbatim`,
    command: 'git -c core.pager=less log --format=%B',
    steps: pagerSteps,
  },
  sudo: {
    needs: ['sudo'],
    needsRoot: true,
    // sudo relays a terminal of its own, with the CRs that this one adds.
    ownReturns: 1,
    command: `sh -c 'echo before; sudo echo inside; echo after'`,
    steps: [],
  },
  'a prompt under sudo': {
    needs: ['sudo'],
    needsRoot: true,
    ownReturns: 1,
    command: `sudo bash -c 'read -p "Name: " a; read -sp "Word: " b; echo "$a \${#b}"'`,
    steps: [
      [/Name:$/, 'Ada\r'],
      [/Word:$/, `${PASSWORD}\r`],
    ],
  },
  pv: { needs: ['pv'], ownReturns: 1, command: `sh -c 'pv -pb text >/dev/null'`, steps: [] },
  'stty -a': { command: 'stty -a', steps: [] },
  'rm -i': { command: 'rm -iv text', steps: [[/\?$/, 'y\r']] },
  tmux: {
    command: `env -u TMUX tmux -S inner -f /dev/null set -g status off ';' new 'less text'`,
    ownReturns: 1,
    steps: pagerSteps,
  },
  'a nested run': {
    command: `streamtool run --pty --to inner bash -c 'read -p "Name: " a; read -sp "Word: " b; echo "$a \${#b}"'`,
    steps: [
      [/Name:$/, 'Ada\r'],
      [/Word:$/, `${PASSWORD}\r`],
    ],
  },
};

/** Runs the command, and calls `look` before each step's keys and at the end. */
async function play(terminal, prefix, { setup = '', command, steps }, look) {
  await box.sh(`seq -f 'line %g' 100 >text; ${setup}`);
  box.write('.command', `${prefix} ${command}`);
  terminal.enter('clear; . ./.command; echo "status $?"');
  for (const [pattern, ...keys] of [...steps, [/status \d+\nready\$$/]]) {
    await terminal.shows(pattern);
    await look();
    if (keys.length > 0) terminal.press(...keys);
  }
}

async function whenSteady(read) {
  for (let last; ; await sleep(150)) {
    const now = read();
    if (now === last) return now;
    last = now;
  }
}

async function compare(program) {
  const { varies, ownReturns = 0 } = program;
  // dash, unlike bash, does not mend the modes that a job leaves behind.
  const terminal = await openTerminal(box, { shell: 'sh' });
  const modes = terminal.modes();
  const picture = () => (varies ? terminal.screen().replace(varies, '') : terminal.screen('-e'));
  const look = () => `${picture()}\ncursor at ${terminal.cursor()}`;

  const bare = [];
  await play(terminal, '', program, async () => bare.push(await whenSteady(look)));
  terminal.enter('clear');
  await terminal.shows(/^ready\$$/);
  await play(terminal, RUN, program, async () => {
    await whenSteady(look);
    const expected = bare.shift();
    await eventually(() => expect(look()).toBe(expected));
  });
  expect(terminal.modes()).toBe(modes);

  const [plain, rendered] = [box.read('plain'), box.read('rendered')];
  const shown = terminal.screen('-S', '-').replace(/\n?status \d+\nready\$$/, '');
  const text = Buffer.from(rendered, 'latin1').toString().replace(/ +$/gm, '');
  expect(text.trim()).toBe(shown.trim());
  expect(plain).not.toContain(`${'\r'.repeat(ownReturns + 1)}\n`);
  expect(plain + rendered).not.toContain(PASSWORD);
}

describe('the screen is as it is bare, and the log has what it shows', () => {
  for (const [name, program] of Object.entries(PROGRAMS)) {
    const test = (program.needsRoot ? testAsRoot : testWith)('tmux', ...(program.needs ?? []));
    test(name, () => compare(program));
  }
});

testAsRoot('tmux', 'sudo')('--redact-env covers what is printed under sudo', async () => {
  const terminal = await openTerminal(box);
  const run = `WORD=${PASSWORD} streamtool run --pty --redact-env WORD --to log`;
  const screen = await terminal.run(`${run} sh -c 'sudo echo "inside $WORD"'`);
  for (const text of [screen, box.read('log')]) {
    expect(text).toMatch(/^inside \S/);
    expect(text).not.toContain(PASSWORD);
  }
});

describe.each(['--pty', ''])('a command that stops itself under run %s', (mode) => {
  async function stopAndContinue(terminal) {
    await terminal.shows(/Stopped[^]*ready\$$/);
    terminal.enter('clear; fg; echo "status $?"');
  }

  testWith('tmux')('kill -TSTP $$', async () => {
    const terminal = await openTerminal(box);
    terminal.enter(`streamtool run ${mode} --to log sh -c 'kill -TSTP $$; echo continued'`);
    await stopAndContinue(terminal);
    await terminal.shows(/^continued\nstatus 0$/m);
    expect(box.read('log')).toBe('continued\n');
  });

  testWith('tmux')("Ctrl-Z in Node's REPL", async () => {
    const terminal = await openTerminal(box);
    const repl = `node -e 'require("repl").start({ terminal: true })'`;
    terminal.enter(`streamtool run ${mode} --to log ${mode ? 'node' : repl}`);
    await terminal.shows(/^>$/m);
    terminal.press('C-z');
    await stopAndContinue(terminal);
    await terminal.shows(/^streamtool run.*\n>$/);
    terminal.enter('6 * 7');
    await terminal.shows(/^42\n>$/m);
    terminal.press('C-d');
    await terminal.shows(/status 0/);
  });
});
