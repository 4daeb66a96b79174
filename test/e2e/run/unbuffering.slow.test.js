import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { collect, printed, until, useSandbox } from '../../support/sandbox';
import { openTerminal } from '../../support/terminal';
import { SYSTEM_PYTHON, testWith } from '../../support/tools';

const box = useSandbox();

// Each program copies its input, so it cannot go on until the test has seen its line and sends more.
// A row has what it needs at the least, and what `probe` says. `bare` means that it never buffers.
const built = (tool, flags, source) => [
  [tool],
  './program',
  `${tool} ${flags} -o program "$FIXTURES/echo-lines${source}"`,
];
const PYTHON = `-c 'import sys\nfor line in sys.stdin: print(line, end="")'`;
const NODE = `'process.stdin.on("data", (text) => process.stdout.write(text))'`;
const PROGRAMS = [
  ['C', 'run', 'run', ...built('cc', '', '.c')],
  ['static C', 'pty', 'pty', ...built('cc', '-static -s', '.c')],
  ['musl C', 'pty', 'pty', ...built('musl-gcc', '', '.c')],
  ['C++', 'run', 'run', ...built('c++', '', '-synced.cpp')],
  ['unsynced C++', 'itself', 'unknown', ...built('c++', '', '.cpp')],
  ['static unsynced C++', 'itself', 'unknown', ...built('c++', '-static -s', '.cpp')],
  ['Go', 'bare', 'run', ...built('go', 'build', '.go')],
  ['Rust', 'bare', 'run', ...built('rustc', '', '.rs')],
  ['Haskell', 'pty', 'pty', ...built('ghc', '-v0 -outputdir .', '.hs')],
  ['Fortran', 'bare', 'run', ...built('gfortran', '', '.f90')],
  ['Java', 'bare', 'run', ['java'], 'java "$FIXTURES/echo-lines.java"'],
  ['PHP', 'bare', 'run', ['php'], `php -r 'while ($line = fgets(STDIN)) echo $line;'`],
  ['Lua', 'run', 'run', ['lua5.4'], `lua5.4 -e 'for l in io.lines() do io.write(l, "\\n") end'`],
  ['Tcl', 'bare', 'run', ['tclsh'], 'tclsh s', `echo 'while {[gets stdin l] >= 0} {puts $l}' >s`],
  ['Node', 'bare', 'run', [], `node -e ${NODE}`],
  ['Bun', 'bare', 'run', ['bun'], `bun -e ${NODE}`],
  ['Deno', 'bare', 'run', ['deno'], `deno eval ${NODE}`],
  ['Python', 'run', 'run', [SYSTEM_PYTHON], `${SYSTEM_PYTHON} ${PYTHON} -I`],
  ['Python -I', 'pty', 'pty', [SYSTEM_PYTHON], `${SYSTEM_PYTHON} -W ignore -BI ${PYTHON}`],
  ['Python -Eu', 'bare', 'run', [SYSTEM_PYTHON], `${SYSTEM_PYTHON} -Eu ${PYTHON}`],
  ['Perl', 'run', 'run', ['perl'], `perl -pe ''`],
  [
    'Perl with -T on its #! line',
    'pty',
    'pty',
    ['perl'],
    './s',
    `echo '#!/usr/bin/perl -pT' >s; chmod +x s`,
  ],
  ['Ruby', 'run', 'run', ['ruby'], `ruby -pe ''`],
  ['Ruby without gems', 'pty', 'pty', ['ruby'], `ruby --disable-gems -pe ''`],
  ['grep', 'run', 'run', ['grep'], 'grep .'],
  ['busybox grep', 'run', 'run', ['busybox'], 'busybox grep .'],
  ['ripgrep', 'run', 'run', ['rg'], 'rg --color never .'],
  ['ripgrep --no-config', 'pty', 'pty', ['rg'], 'rg --no-config --color never .'],
  ['sed', 'run', 'run', ['sed'], `sed ''`],
  ['gawk', 'run', 'run', ['gawk'], `gawk '{ print }'`],
  ['the original awk', 'run', 'run', ['original-awk'], `original-awk '{ print }'`],
  ['mawk', 'itself', 'itself', ['mawk'], `mawk '{ print }'`],
  ['mawk as awk', 'itself', 'itself', ['mawk'], './awk 1', 'ln -s "$(type -P mawk)" awk'],
  ['mawk -W interactive', 'bare', 'run', ['mawk'], `mawk -W interactive '{ print }'`],
  ['tr', 'run', 'run', ['tr'], 'tr x y'],
  ['cut', 'run', 'run', ['cut'], 'cut -c1-9'],
  ['jq', 'run', 'run', ['jq'], 'jq -M .'],
  ['grep into cut', 'run', 'unknown', ['grep', 'cut'], 'sh -c "grep . | cut -c1-9"'],
  ['ripgrep into cat', 'run', 'unknown', ['rg'], 'sh -c "rg . | cat"'],
];

/** musl flushes its first line in any case, and ripgrep waits for three bytes. */
const EARLY = '11\n22\n';

/** Whether the first lines come out while the input is still open. They come in the end either way. */
async function streams(command, isExpected) {
  const child = box.spawn('bash', ['--norc', '-c', `cat | ${command} | cat`]);
  const output = collect(child.stdout);
  // Tcl ends its lines with CRLF on a terminal.
  const text = () => output.text.replaceAll('\r', '');
  child.stdin.write(EARLY);
  if (isExpected) await until(() => text() === EARLY);
  else await untilAllAsleep();
  const early = text();
  child.stdin.end('2\n');
  await output.closed;
  expect(text()).toBe(`${EARLY}2\n`);
  return early === EARLY;
}

/** A line that has not come when every process has gone to sleep will not come. */
async function untilAllAsleep() {
  const state = () =>
    box
      .processes()
      .map(({ pid }) =>
        /\) (\S)(?: \S+){10} (\d+ \d+)/.exec(readFileSync(`/proc/${pid}/stat`, 'utf8')).slice(1),
      )
      .join();
  await until(async () => {
    const before = state();
    await sleep(150);
    return state() === before && !/[RD]/.test(before);
  });
}

for (const [name, needs, answer, tools, command, setup = ''] of PROGRAMS) {
  testWith('stdbuf', ...tools)(`${name} needs ${needs}, and probe says ${answer}`, async () => {
    // rustup finds its compilers through the real home folder.
    const env = { RUSTUP_HOME: process.env.RUSTUP_HOME ?? `${homedir()}/.rustup` };
    expect(await box.sh(setup, { env })).toEqual(printed(''));
    const { stdout } = await box.sh(`streamtool probe --json ${command}`);
    expect(JSON.parse(stdout).unbufferedBy).toBe(answer);
    const expected = {
      '': needs === 'bare',
      'streamtool run -q --to /dev/stdout': needs === 'bare' || needs === 'run',
      'streamtool run --pty': needs !== 'itself',
    };
    for (const [wrapper, doesStream] of Object.entries(expected)) {
      expect([wrapper, await streams(`${wrapper} ${command}`, doesStream)]).toEqual([
        wrapper,
        doesStream,
      ]);
    }
  });
}

testWith('stdbuf').each([
  ["tee -q --pipe 'grep .'", true],
  ["cat -q --pipe 'grep .'", true],
  ["run -q --pipe 'grep .' cat", true],
  ["tee -q --keep-buffering --pipe 'grep .'", false],
  ['run -eL grep .', true],
  ['stdbuf -eL grep .', false],
])('under %s, lines come at once: %s', async (words, isExpected) => {
  expect(await streams(`streamtool ${words}`, isExpected)).toBe(isExpected);
});

testWith('gfortran')('gfortran writes at once to a file too', async () => {
  await box.sh(built('gfortran', '', '.f90')[2]);
  const child = box.spawn('bash', ['--norc', '-c', 'cat | streamtool run ./program >out']);
  child.stdin.write('1\n');
  await until(() => box.read('out') === '1\n');
});

test("the user's own variables are not replaced", async () => {
  const env = { RIPGREP_CONFIG_PATH: '', GFORTRAN_UNBUFFERED_PRECONNECTED: 'n' };
  const script = `streamtool run printenv ${Object.keys(env).join(' ')}`;
  expect(await box.sh(script, { env })).toEqual(printed('\nn\n'));
});

describe('probe', () => {
  testWith('cc')('says why, and what to type', async () => {
    await box.sh(built('cc', '-static', '.c')[2]);
    expect(await box.sh("streamtool probe ./program -x 'a b'")).toEqual(
      printed(`./program: a statically linked C program
Under 'streamtool run' its lines stay buffered, because it cannot load stdbuf's library.
Use: streamtool run --pty -- ./program -x 'a b'\n`),
    );
  });

  test.each([
    ['cut short', 'head -c 3000 /bin/ls >program'],
    ['huge', 'cp /bin/ls program; truncate -s 20G program'],
    ['empty', ': >program'],
    ['a script with no interpreter', "echo '#!/nowhere/python3' >program"],
    ['a script that names itself', "echo '#!./program' >program"],
  ])('does not know a file that is %s', async (_, setup) => {
    const { stdout } = await box.sh(
      `${setup}; chmod +x program; streamtool probe --json ./program`,
    );
    expect(JSON.parse(stdout)).toMatchObject({ path: './program', unbufferedBy: 'unknown' });
  });

  test('ends with 127 if the command is not found', async () => {
    const stderr = 'streamtool: nowhere: No such file or directory\n';
    expect(await box.streamtool(['probe', 'nowhere'])).toEqual({ status: 127, stdout: '', stderr });
  });

  testWith(
    'tmux',
    'mawk',
    'perl',
  )('run gives its warning only where it helps', async () => {
    const terminal = await openTerminal(box, { columns: 200 });
    const warns = async (line) => (await terminal.run(`streamtool ${line}`)).includes('buffered');
    expect(await terminal.run('streamtool run mawk BEGIN{}')).toMatch(
      /^streamtool: mawk: .*-W interactive\nstatus 0$/,
    );
    expect(await warns('run perl -T -e 1')).toBe(true);
    for (const quiet of ['run --pty', 'run --keep-buffering', 'stdbuf -oL', 'run 2>err']) {
      expect([quiet, await warns(`${quiet} perl -T -e 1`)]).toEqual([quiet, false]);
    }
    expect(box.read('err')).toBe('');
  });
});

test('with no stdbuf, terminals are used', async () => {
  await box.sh('mkdir only; ln -s "$(type -P node)" "$(type -P sed)" "$(type -P streamtool)" only');
  expect(await streams(`PATH=$PWD/only streamtool run sed ''`, true)).toBe(true);
});

testWith('stdbuf').each([
  ['run', 'L 1'],
  ['stdbuf -o0 -e 1KB -i K', '1024 0 1000 1'],
  ['run -o 64K', '65536'],
  ['run -e0', 'L 0 1'],
  ['stdbuf -e0', '0'],
])('%s sets %s', async (options, expected) => {
  const script = `streamtool ${options} sh -c 'echo $_STDBUF_I $_STDBUF_O $_STDBUF_E $PYTHONUNBUFFERED'`;
  expect(await box.sh(script)).toEqual(printed(`${expected}\n`));
});

testWith(
  'stdbuf',
  'perl',
  'ruby',
)("the user's own switches stay", async () => {
  const env = { PERL5OPT: '-MList::Util=sum', RUBYOPT: '-rdate', LD_PRELOAD: 'libm.so.6' };
  box.write(
    'script',
    `perl -e 'print sum(1, 2), $|, "\\n"'; ruby -e 'p [Date, STDOUT.sync]'; echo $LD_PRELOAD`,
  );
  const { stdout } = await box.sh('streamtool run sh script', { env });
  expect(stdout).toMatch(/^31\n\[Date, true\]\nlibm\.so\.6:.*libstdbuf\.so\n$/);
});
