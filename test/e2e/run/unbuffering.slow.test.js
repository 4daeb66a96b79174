import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { collect, printed, until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

// Each program copies its input, so it cannot go on until the test has seen its line and sends more.
const compile = (command, source) => `${command} -o program "$FIXTURES/${source}"`;
const PROGRAMS = [
  ['C', 'pipes', ['cc'], './program', compile('cc', 'echo-lines.c')],
  ['static C', 'pty', ['cc'], './program', compile('cc -static', 'echo-lines.c')],
  ['unsynced C++', 'nothing', ['c++'], './program', compile('c++', 'echo-lines.cpp')],
  [
    'Python',
    'pipes',
    ['python3'],
    `python3 -c 'import sys\nfor line in sys.stdin: print(line, end="")'`,
  ],
  ['Perl', 'pipes', ['perl'], `perl -pe ''`],
  ['Ruby', 'pipes', ['ruby'], `ruby -pe ''`],
  ['grep', 'pipes', ['grep'], 'grep .'],
  ['busybox grep', 'pipes', ['busybox'], 'busybox grep .'],
  ['sed', 'pipes', ['sed'], `sed ''`],
  ['gawk', 'pipes', ['gawk'], `gawk '{ print }'`],
  ['mawk', 'nothing', ['mawk'], `mawk '{ print }'`],
  ['tr', 'pipes', ['tr'], 'tr x y'],
  ['cut', 'pipes', ['cut'], 'cut -c1-9'],
  ['jq', 'pipes', ['jq'], 'jq -M .'],
  ['grep into cut', 'pipes', ['grep', 'cut'], 'sh -c "grep . | cut -c1-9"'],
];

/** Whether the first line comes out while the input is still open. It comes in the end either way. */
async function streams(command, isExpected) {
  const child = box.spawn('bash', ['--norc', '-c', `cat | ${command} | cat`]);
  const output = collect(child.stdout);
  child.stdin.write('1\n');
  if (isExpected) await until(() => output.text !== '');
  else await untilAllAsleep();
  const early = output.text;
  child.stdin.end('2\n');
  await output.closed;
  expect(output.text).toBe('1\n2\n');
  return early === '1\n';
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

for (const [name, reachedBy, tools, command, setup = ''] of PROGRAMS) {
  testWith('stdbuf', ...tools)(
    `${name} stalls unwrapped, and is reached by ${reachedBy}`,
    async () => {
      expect(await box.sh(setup)).toEqual(printed(''));
      const expected = {
        '': false,
        'streamtool run -q --to /dev/stdout': reachedBy === 'pipes',
        'streamtool run --pty': reachedBy !== 'nothing',
      };
      for (const [wrapper, doesStream] of Object.entries(expected)) {
        expect([wrapper, await streams(`${wrapper} ${command}`, doesStream)]).toEqual([
          wrapper,
          doesStream,
        ]);
      }
    },
  );
}

testWith('mawk')("mawk's own switch reaches it", async () => {
  expect(await streams(`streamtool run mawk -W interactive '{ print }'`, true)).toBe(true);
});

test('with no stdbuf, terminals are used', async () => {
  await box.sh('mkdir only; ln -s "$(type -P node)" "$(type -P sed)" "$(type -P streamtool)" only');
  expect(await streams(`PATH=$PWD/only streamtool run sed ''`, true)).toBe(true);
});

testWith('stdbuf').each([
  ['run', 'L 1'],
  ['stdbuf -o0 -e 1KB -i K', '1024 0 1000 1'],
  ['run -o 64K', '65536'],
  ['run -e0', '0'],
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
