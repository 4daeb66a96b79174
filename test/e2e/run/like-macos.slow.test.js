// What macOS does otherwise than Linux, as far as Linux can be made to show it.
import * as fs from 'node:fs';
import { FIXTURES, printed, until, useSandbox, WITHOUT_NATIVE } from '../../support/sandbox';
import { openTerminal } from '../../support/terminal';
import { testWith } from '../../support/tools';

const box = useSandbox();

const LIKE_MACOS = { NODE_OPTIONS: `--require "${FIXTURES}/like-macos.cjs"` };
const AS_DARWIN = { NODE_OPTIONS: `--require "${FIXTURES}/darwin-calls.cjs"` };

test('a terminal stays open until all that the command printed has been read', async () => {
  const stalled = box.stalledFifo('stalled');
  fs.writeFileSync(box.path('stalled'), Buffer.alloc(65536));
  const script = 'tty <&1 > name; echo a; read go; echo b; exec >&- 2>&-; echo $$ > pid';
  const job = box.start(['run', '--pty', '--merge', '--to', 'stalled', 'sh', '-c', script]);
  await until(() => job.stdout.text === 'a\n');
  job.stdin.end('\n');
  await until(() => box.read('pid').endsWith('\n') && !fs.existsSync(`/proc/${+box.read('pid')}`));
  const open = fs.readdirSync(`/proc/${job.pid}/fd`);
  const targets = open.map((fd) => fs.readlinkSync(`/proc/${job.pid}/fd/${fd}`));
  expect(targets).toContain(box.read('name').trim());
  stalled.release();
  expect(await job.result).toEqual(printed('a\nb\n'));
});

describe("with Apple's C library", () => {
  test.each([
    [[], 'STDBUF1=L _STDBUF_O=L'],
    [['-o0'], 'STDBUF1=U _STDBUF_O=0'],
    [['-o4K', '-i0', '-eL'], 'STDBUF1=F4096 _STDBUF_E=L _STDBUF_I=0 _STDBUF_O=4096'],
    [['-o1P'], 'STDBUF1=F16777216 _STDBUF_O=16777216'],
    [['--keep-buffering'], ''],
  ])('run %j keeps pipes, preloads nothing and sets "%s"', async (flags, variables) => {
    const script = `test -p /dev/stdout && echo $(env | grep -E 'STDBUF|PRELOAD|DYLD|ASAN' | sort)`;
    const result = await box.streamtool(
      ['run', ...flags, '--to', 'log', '-c', script],
      '',
      AS_DARWIN,
    );
    expect(result).toEqual(printed(`${variables}\n`));
  });

  test('probe needs no stdbuf on PATH', async () => {
    fs.symlinkSync(process.execPath, `${box.base}/bin/node`);
    const env = { ...AS_DARWIN, PATH: `${box.base}/bin` };
    const { stdout } = await box.streamtool(['probe', '--json'], '', env);
    const works = { works: true };
    expect(JSON.parse(stdout).unbuffering).toMatchObject({ stdbuf: works, pty: works });
  });
});

describe("with Apple's terminal driver", () => {
  const runFull = (script) => box.streamtool(['run', '--pty=full', '-c', script], '', AS_DARWIN);

  test('a session ends though it holds its own terminal open', async () => {
    const result = await runFull('echo a > /dev/tty; exit 3');
    expect(result).toEqual({ status: 3, stdout: 'a\n', stderr: '' });
  });

  test('a session lasts while a background process has its terminal open', async () => {
    const script = '(sleep 0.5; test -e /proc/$PPID/fd/0 && echo b) & echo a';
    expect(await runFull(script)).toEqual(printed('a\nb\n'));
  });

  testWith('perl').each([
    ['is not logged', 'a\\n', 'a\n', '\n'],
    ["stays if it may be the program's own", 'a\\r\\n', 'a\r\n', '\r\n'],
  ])('a CR that filled the queue before a CR LF %s', async (_, first, logged, ending) => {
    // Our own CR stands in for the one that the driver repeats. The stop makes it one read.
    box.write(
      'job',
      `system 'stty opost </dev/tty'; print "up\\n"; 1 until -e 'go'; print "${first}" . 'x' x 1020 . "\\r";
      mkdir 'written'; 1 until -e 'room'; print "\\n";`,
    );
    const job = box.start(['run', '--pty=full', 'perl', 'job'], { env: AS_DARWIN });
    await until(() => job.stdout.text === 'up\n');
    job.signal('SIGSTOP');
    box.write('go', '');
    await until(() => box.exists('written'));
    job.signal('SIGCONT');
    expect(await job.result).toEqual(printed(`up\n${logged}${'x'.repeat(1020)}${ending}`));
  });

  test.each([[[]], [['--pty']]])(
    'a timeout finds an orphan by its output, with %j',
    async (flags) => {
      const args = ['run', ...flags, '--timeout', '500ms', '-c', 'sleep 41 & echo hi'];
      const { status, stdout, stderr } = await box.streamtool(args, '', AS_DARWIN);
      expect([status, stdout + stderr]).toEqual([
        124,
        expect.stringContaining('sleeping sleep 41'),
      ]);
      expect(box.processes()).toEqual([]);
    },
  );

  test('the Ctrl-D that ends a prompt is not echoed into the log', async () => {
    // Echo is turned back on just after the key, so the command waits before it looks.
    const script = `exec < /dev/tty; stty echo; read a; sleep 1; stty -a | grep -o ' -*echo '`;
    expect(await runFull(script)).toEqual(printed(' echo \n'));
  });

  testWith('tmux')(
    'output terminals get EXTPROC, and its reports stay out of the log',
    async () => {
      Object.assign(box.env, AS_DARWIN);
      const terminal = await openTerminal(box);
      const toggle = 'for i in 1 2 3; do printf $i; stty -echo; stty echo; done';
      const script = `exec <&1; stty -a | grep -o -- "-*extproc"; ${toggle}; echo`;
      await terminal.run(`streamtool run --pty=output --to log -c '${script}'`);
      expect(box.read('log')).toBe('extproc\n123\n');
    },
  );

  testWith('tmux')('a session relays keys, and restores the modes', async () => {
    Object.assign(box.env, AS_DARWIN);
    const terminal = await openTerminal(box);
    const script = `streamtool run --pty=full --to log -c 'printf "name? "; read a; echo "[$a]"'`;
    box.write('script', `stty -g > before; ${script}; stty -g > after; echo finished`);
    terminal.enter('sh script');
    await terminal.shows(/name\?/);
    terminal.enter('me');
    await terminal.shows(/finished/);
    expect(box.read('log')).toBe('name? me\n[me]\n');
    expect(box.read('after')).toBe(box.read('before'));
  });
});

describe("where no poll reports a FIFO's end", () => {
  test('tee finds the end of its input', async () => {
    const job = box.start(['tee'], { env: LIKE_MACOS });
    job.stdin.write('a\n');
    await until(() => job.stdout.text === 'a\n');
    job.stdin.end();
    expect(await job.result).toEqual(printed('a\n'));
  });

  test('run without the native part finds the end of the output', async () => {
    const env = { NODE_OPTIONS: `${LIKE_MACOS.NODE_OPTIONS} ${WITHOUT_NATIVE.NODE_OPTIONS}` };
    const script = 'exec 3<&0; (read go <&3; echo b; read go <&3) & echo a';
    const job = box.start(['run', '--prefix', '>', '--shell', script], { env });
    await until(() => job.stdout.text === '>a\n');
    job.stdin.write('\n');
    await until(() => job.stdout.text === '>a\n>b\n');
    job.stdin.end();
    expect(await job.result).toEqual(printed('>a\n>b\n'));
  });
});

test.each([
  ['one number', {}],
  ['a number for each end', { SPLIT_PIPES: '4 5' }],
])('with no /proc, and pipes of %s, only inherited descriptors are passed on', async (_, env) => {
  const list = `sh -c 'ls /dev/fd/' 3> file 4< <(:) 5> >(cat)`;
  const script = `${list} > bare; streamtool run --to log ${list} > wrapped`;
  expect(await box.sh(script, { env: { ...LIKE_MACOS, ...env } })).toEqual(printed(''));
  expect(box.read('wrapped')).toBe(box.read('bare'));
});
