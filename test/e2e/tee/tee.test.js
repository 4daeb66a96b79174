import { renameSync, truncateSync } from 'node:fs';
import { noise, printed, until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();
const NOISE = noise(300_000);

describe('beside the GNU tools', () => {
  // FLOOD outlasts any pipe's buffer, so a reader that leaves is always noticed.
  const observe = async (tee, script) => {
    box.write('noise', NOISE);
    const { stdout, stderr } = await box.sh(`rm -rf run; mkdir run; cd run; echo old >old; mkdir dir
      ${script.replaceAll('TEE', tee).replace('FLOOD', 'seq 300000')}; echo "status \${PIPESTATUS[1]}"
      cksum -- * 2>/dev/null`);
    return { stdout, messages: stderr.match(/: [^:\n]*$/gm) };
  };

  testWith('tee').each([
    'cat ../noise | TEE a b old | cksum',
    'cat ../noise | TEE -a old new | cksum',
    'echo x | TEE - tcp: copy.gz -- -n',
    ': | TEE old',
    'echo x | TEE dir a missing/b old/c ""',
    'echo x | TEE /dev/full a /dev/full',
    'echo x | TEE a >/dev/full',
    'echo x | TEE a 1<old',
    'echo x | TEE /dev/stdout | cat',
    'echo x | TEE /dev/fd/4 a',
    ': | TEE a <dir',
    'yes | TEE /dev/full >/dev/full',
    'yes | TEE | head -1',
    'yes | TEE -p | head -1',
    'FLOOD | TEE -p a | head -1',
    'FLOOD | TEE --output-error a | head -1',
    'FLOOD | TEE --output-error=warn a | head -1',
    'FLOOD | TEE --output-error=warn-nopipe a /dev/full | head -1',
    'FLOOD | TEE --output-error=exit-nopipe a | head -1',
    'FLOOD | TEE -p >(head -1 >/dev/null) a | cksum',
    'yes | TEE --output-error=exit | head -1',
    'yes | TEE --output-error=exit /dev/full /dev/full >/dev/null',
    'echo x | TEE --output-error=exit a dir old',
    'echo x | TEE --app --ignore old',
  ])('%s', async (script) => {
    expect(await observe('streamtool tee', script)).toEqual(await observe('tee', script));
  });

  testWith('cat', 'nl').each([
    ['-n', 'cat -n'],
    ['--number-nonblank', 'cat -b'],
    [
      '-n --number-format rz --number-width 3 --number-start 95 --number-separator :',
      'nl -ba -nrz -w3 -v95 -s:',
    ],
  ])('%s is %s', async (options, peer) => {
    box.write('in', `${NOISE}\n\n\n`);
    const compared = await box.sh(`streamtool tee ${options} <in | cmp - <(${peer} in)`);
    expect(compared).toEqual(printed(''));
  });

  test('the number widens at a million lines', async () => {
    const compared = await box.sh(
      'seq 1000010 | streamtool tee -n | cmp - <(seq 1000010 | cat -n)',
    );
    expect(compared).toEqual(printed(''));
  });
});

test.each([
  [['-n'], '', ''],
  [['-n'], 'a\n\nb', '     1\ta\n     2\t\n     3\tb'],
  [['--prefix', '[x] ', '-n'], 'a\n', '[x]      1\ta\n'],
  [['-n', '--collapse-cr'], '10%\r100%\r\nok\r', '     1\t100%\n     2\tok'],
  [['--replace', '/a/b/'], '\xe9a\n', '\xe9b\n'],
  [['-n'], '\xff\xfea\0\n\0', '     1\ta\n'],
  [['-n', '--from-encoding', 'binary'], '\xef\xbb\xbfa', '     1\t\xef\xbb\xbfa'],
  [['--from-encoding', 'latin1'], '\xe9', '\xc3\xa9'],
  [['--to-encoding', 'utf-16', '--prefix', '>'], 'a', '\xff\xfe>\0a\0'],
  [['--match', 'b', '--replace', '/a/b/'], 'a\nb\n', 'b\n'],
  [['--replace', '/a/b/', '--match', 'b', '--match', 'c'], 'a\nc\nd\n', 'b\nc\n'],
  [['--redact-env', 'SHORT', '--redact-env', 'LONG'], 'abc-def abc', '*** ***'],
  [['--strip-ansi=auto'], '\x1b[1ma', 'a'],
  [['--timestamp=%:z %Z'], 'a', '+05:30 IST a'],
  [['--timestamp=%:z', '--utc'], 'a', '+00:00 a'],
])('%j on %j', async (options, input, expected) => {
  const env = { SHORT: 'abc', LONG: 'abc-def', TZ: 'Asia/Kolkata' };
  expect(await box.streamtool(['tee', ...options, 'log'], input, env)).toEqual(printed(expected));
  expect(box.read('log')).toBe(expected);
});

test('each output has its own chain, and all have the same time', async () => {
  const input = '\xef\xbb\xbf\x1b[31mred\x1b[m\n';
  const before = Date.now();
  const args = [
    'tee',
    '--to',
    'plain',
    '--strip-ansi',
    '-t',
    '--utc',
    '--to',
    'json',
    '--json',
    '-n',
  ];
  expect(await box.streamtool(args, input)).toEqual(printed(input));
  const { time, ...record } = JSON.parse(box.read('json'));
  expect(record).toEqual({ line: 1, stream: 'stdin', text: '\x1b[31mred\x1b[m' });
  expect(box.read('plain')).toBe(`${time} red\n`);
  expect(Date.parse(time)).toBeGreaterThanOrEqual(before);
  expect(Date.parse(time)).toBeLessThanOrEqual(Date.now());
});

describe('while the input is idle', () => {
  test('a prompt has already shown', async () => {
    const job = box.start(['tee', '-n', '--strip-ansi', 'log']);
    job.stdin.write('Name: ');
    await until(() => job.stdout.text === '     1\tName: ' && box.read('log') === job.stdout.text);
  });

  test('a buffer holds bytes, and --flush-interval lets them go', async () => {
    const outputs =
      '--to held --buffer auto --to lines --buffer L --to timed --buffer full --flush-interval 50ms';
    const job = box.start(['tee', ...outputs.split(' ')]);
    job.stdin.write('a\nb');
    await until(() => box.read('timed') === 'a\nb');
    expect(['held', 'lines'].map(box.read)).toEqual(['', 'a\n']);
    job.stdin.end();
    await job.ended;
    expect(['held', 'lines'].map(box.read)).toEqual(['a\nb', 'a\nb']);
  });

  test('-p notices that the last reader has gone', async () => {
    const job = box.start(['tee', '-p']);
    job.stdout.stream.destroy();
    expect(await job.result).toEqual(printed(''));
  });

  test('-i ignores SIGINT', async () => {
    const job = await started(['tee', '-i']);
    job.signal('SIGINT');
    job.stdin.end('b\n');
    expect(await job.result).toEqual(printed('a\nb\n'));
  });

  test('SIGUSR1 ends it, and starts no debugger', async () => {
    const job = await started(['tee']);
    job.signal('SIGUSR1');
    expect(await job.result).toEqual({ status: 'SIGUSR1', stdout: 'a\n', stderr: '' });
  });

  test('SIGHUP follows a file that was moved, and does not truncate one that was not', async () => {
    const job = await started(['tee', 'kept', 'moved']);
    renameSync(box.path('moved'), box.path('moved.1'));
    job.signal('SIGHUP');
    await until(() => box.exists('moved'));
    job.stdin.end('b\n');
    expect(await job.result).toEqual(printed('a\nb\n'));
    expect(['kept', 'moved.1', 'moved'].map(box.read)).toEqual(['a\nb\n', 'a\n', 'b\n']);
  });

  test('a file that someone truncates gets no hole', async () => {
    const job = await started(['tee', 'log']);
    await until(() => box.read('log') === 'a\n');
    truncateSync(box.path('log'));
    job.stdin.end('b\n');
    await job.ended;
    expect(box.read('log')).toBe('b\n');
  });

  async function started(args) {
    const job = box.start(args);
    job.stdin.write('a\n');
    await until(() => job.stdout.text === 'a\n');
    return job;
  }
});

test('a signal is answered while a FIFO has no reader yet', async () => {
  await box.sh('mkfifo fifo');
  const job = box.start(['tee', 'first', 'fifo']);
  await until(() => box.exists('first'));
  job.signal('SIGTERM');
  expect(await job.ended).toBe('SIGTERM');
});

test('the end of a FIFO whose writer has already left is seen', async () => {
  const script = 'mkfifo fifo; echo a >fifo & exec 3<fifo; wait; streamtool tee <&3';
  expect(await box.sh(script)).toEqual(printed('a\n'));
});

test.each(['tee -n', 'run -n cat'])('%s leaves shared pipes blocking', async (command) => {
  const script = `{ echo a; until [ -e seen ]; do sleep 0.02; done; } | {
      exec 3<&0; streamtool ${command} <&3 &
      until [ -e out ]; do sleep 0.02; done
      perl -MFcntl -e 'print fcntl($_, F_GETFL, 0) & O_NONBLOCK for STDIN, STDOUT'; touch seen; wait
    } | { read -r; touch out; cat; }`;
  expect(await box.sh(script)).toEqual(printed('00'));
});

test('a file that is also the input is refused, and the other outputs go on', async () => {
  box.write('data', 'a\n');
  const result = await box.sh('ln data link; streamtool tee link other <data');
  expect(result).toEqual({
    status: 1,
    stdout: 'a\n',
    stderr: 'streamtool: link: is also the input\n',
  });
  expect(['data', 'other'].map(box.read)).toEqual(['a\n', 'a\n']);
});

test('a file that is named twice is written once', async () => {
  expect(
    await box.sh('ln -s log link; echo a | streamtool tee log ./log link out >out; cat log out'),
  ).toEqual(printed('a\na\n'));
});

test.each([
  [['--numbr'], '--numbr: unknown option; did you mean --number?'],
  [['--buffer', '2G'], "--buffer: invalid size '2G'"],
  [['--timestamp=%Q'], "--timestamp: unknown time code '%Q'"],
  [['--match', '('], '--match: invalid regular expression'],
  [['--redact-env', 'UNSET'], '--redact-env: UNSET is unset or empty'],
  [['--to-encoding', 'hex'], "--to-encoding: unknown encoding 'hex'"],
  [['--to', 'tcp://localhost'], '--to: invalid address'],
  [['--number-width', '3'], '--number-width: needs --number'],
  [['--keep', '3'], '--keep: needs --rotate-size'],
  [['--pipe', 'cat', '--rotate-size', '1M'], '--rotate-size: cat is not a file'],
  [['--to', 'new.br', '-az'], '--append: new.br: a brotli file cannot be appended to'],
  [['--to', './log', '-n'], './log: is the same file as log, with other options'],
])('%j is one line, before any file is touched', async (options, message) => {
  box.write('log', 'precious');
  const { status, stdout, stderr } = await box.streamtool(['tee', 'log', 'new', ...options], 'a\n');
  expect([status, stdout, box.list(), box.read('log')]).toEqual([1, '', ['log'], 'precious']);
  expect(stderr.split('\n')).toEqual([expect.stringContaining(`streamtool: ${message}`), '']);
});

test('a name that is not UTF-8 is refused rather than changed', async () => {
  const { status, stderr } = await box.sh("streamtool tee $'caf\\xe9'");
  expect([status, box.list()]).toEqual([1, []]);
  expect(stderr).toMatch(/must be valid UTF-8\n$/);
});

test('control characters in a name are escaped', async () => {
  const { stderr } = await box.streamtool(['tee', 'no/\n\x1b']);
  expect(stderr).toBe('streamtool: no/\\n\\x1b: No such file or directory\n');
});

test('a line over --max-line fails that output alone', async () => {
  const result = await box.streamtool(
    ['tee', '--to', 'log', '--exclude', 'x', '--max-line', '4'],
    'a\nlonger\nb\n',
  );
  const stderr = 'streamtool: log: a line is longer than --max-line (4 bytes)\n';
  expect(result).toEqual({ status: 1, stdout: 'a\nlonger\nb\n', stderr });
  expect(box.read('log')).toBe('a\n');
});

test.each([
  [[], {}, false],
  [[], { FORCE_COLOR: '1' }, true],
  [['--color'], { NO_COLOR: '1' }, true],
  [['--color=never'], { FORCE_COLOR: '1' }, false],
])(
  'with %j and %j a piped console has colour: %s; a file never has',
  async (options, env, isColored) => {
    const { stdout } = await box.streamtool(['tee', '--prefix', '>', 'log', ...options], 'a', env);
    expect([stdout, box.read('log')]).toEqual([isColored ? '\x1b[35m>\x1b[39ma' : '>a', '>a']);
  },
);

test('--stats gives the bytes of each output', async () => {
  const { stderr } = await box.streamtool(
    ['tee', '--stats', '--progress', '--to', 'log', '-n'],
    'a\nb',
  );
  expect(stderr.replace(/[\d.]+ s;/, 'T;')).toBe(
    'streamtool: read 3 bytes, 2 lines in T; wrote 3 bytes to standard output, 17 bytes to log\n',
  );
});
