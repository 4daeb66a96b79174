// Each failure, on each kind of output that can have it, beside healthy outputs of every kind.
import { mkdirSync, rmSync } from 'node:fs';
import { serveAs } from '../../support/collectors';
import {
  counting,
  everyOutput,
  expectAllToHold,
  expectNothingLeft,
  faultTest as test,
  FILE_KINDS,
  fileArguments,
  readFiles,
} from '../../support/every-output';
import { listen, unpack } from '../../support/peers';
import { FIXTURES, kill, until, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const INPUT = counting(588_895);
const FILES = Object.values(FILE_KINDS);

const FAULTY = 'faulty-';
const faultyName = (name) => FAULTY + name;
const FAULTY_FILES = fileArguments(FAULTY);
const forEachFile = (reason) => FILES.map(([name]) => `${faultyName(name)}: ${reason}`);
const injecting = (FAULT) => ({
  env: { FAULT, NODE_OPTIONS: `--require "${FIXTURES}/faulty-descriptors.cjs"` },
});

describe.each([
  ['tee', [], 1],
  ['run', ['cat'], 125],
])('%s:', (command, operands, failureStatus) => {
  /** Sends a first line, lets `strike` happen, and sends the rest. */
  async function survive(victims, { strike, ...options } = {}) {
    const outputs = await everyOutput(box);
    const job = box.start([command, ...victims, ...outputs.args, ...operands], options);
    job.stdin.write(INPUT.slice(0, 2));
    await until(() => job.stdout.text !== '');
    await strike?.(job);
    job.stdin.end(INPUT.slice(2));
    const { status, stdout, stderr } = await job.result;
    expectAllToHold({ ...(await outputs.unpack()), console: stdout }, INPUT);
    return {
      status,
      messages: stderr
        .split('\n')
        .slice(0, -1)
        .map((line) => line.replace('streamtool: ', ''))
        .sort(),
    };
  }

  const failed = (messages) => ({ status: failureStatus, messages: messages.toSorted() });

  test('a full disk', async () => {
    expect(
      await survive([...FAULTY_FILES, '--to', '/dev/full', '-z'], injecting('full disk')),
    ).toEqual(
      failed([...forEachFile('No space left on device'), '/dev/full: No space left on device']),
    );
  });

  test('an error on close', async () => {
    expect(await survive(FAULTY_FILES, injecting('error on close'))).toEqual(
      failed(forEachFile('Input/output error')),
    );
  });

  test('short writes', async () => {
    expect(await survive(FAULTY_FILES, injecting('short writes'))).toEqual({
      status: 0,
      messages: [],
    });
    expectAllToHold(readFiles(box, FAULTY, unpack), INPUT);
  });

  test('a file size limit', async () => {
    // The victims are padded, or already large, to pass a limit that the healthy files stay under.
    const padding = ['--prefix', 'x'.repeat(20)];
    const victims = ['log', 'buffered'].flatMap((name, n) => [
      '--to',
      faultyName(name),
      ...FILES[n][1],
      ...padding,
    ]);
    for (const [name, options] of FILES.slice(2, -2)) {
      await box.sh(`head -c 1000000 /dev/urandom | streamtool tee -qz ${faultyName(name)}`);
      victims.push('--to', faultyName(name), '-a', ...options);
    }
    expect(await survive(victims, { before: 'ulimit -f 1500' })).toEqual(
      failed(forEachFile('File too large').slice(0, -2)),
    );
  });

  test('a vanished directory', async () => {
    mkdirSync(box.path('gone'));
    const strike = () => rmSync(box.path('gone'), { recursive: true });
    const victims = [
      '--to',
      'gone/a',
      '--rotate-size',
      '1K',
      '--to',
      'gone/b.gz',
      '-z',
      '--rotate-size',
      '1K',
      '--keep',
      '1',
    ];
    expect(await survive(victims, { strike })).toEqual(
      failed(['gone/a: No such file or directory', 'gone/b.gz: No such file or directory']),
    );
  });

  test('a peer that resets', async () => {
    const peer = await listen(box);
    const strike = async () => {
      await until(() => peer.client.text !== '');
      peer.client.stream.resetAndDestroy();
    };
    const reason = expect.stringMatching(
      RegExp(`^${peer.target}: (Connection reset by peer|Broken pipe)$`),
    );
    expect(await survive(['--to', peer.target], { strike })).toEqual(failed([reason]));
  });

  test('a TLS peer that leaves', async () => {
    let socket;
    const peer = await serveAs(box, 'tls', (accepted) => (socket = accepted));
    // The healthy TLS output makes an authority of its own, under the same name.
    box.write('both.pem', box.read('ca.pem'));
    const before = 'cat ca.pem >>both.pem';
    const env = { NODE_EXTRA_CA_CERTS: 'both.pem' };
    const strike = async () => (await until(() => socket)).destroy();
    expect(await survive(['--to', peer.target], { strike, before, env })).toEqual(
      failed([expect.stringMatching(RegExp(`^${peer.target}: (Connection reset|Broken pipe)`))]),
    );
  });

  describe('best-effort outputs, which fail nothing, and', () => {
    const bestEffort = (victims) =>
      victims.flatMap((word, at) =>
        /^--(to|pipe)$/.test(victims[at - 1]) ? [word, '--best-effort'] : word,
      );

    /** Each victim says once that it is down, and once how many lines that has cost. */
    async function expectOutages(victims, options) {
      const { status, messages: all } = await survive(bestEffort(victims), options);
      // A rotated log may recover between two failing closes, and then has a further outage.
      const isDown = (line) => line.endsWith('; retrying');
      const isRepeat = (line, at) =>
        line.includes('faulty-rotated') &&
        all
          .slice(0, at)
          .some((other) => other.includes('faulty-rotated') && isDown(other) === isDown(line));
      const messages = all.filter((line, at) => !isRepeat(line, at));
      const names = victims.filter((_, at) => /^--(to|pipe)$/.test(victims[at - 1]));
      const said = (pattern) =>
        messages.filter((line) => pattern.test(line)).map((line) => line.split(': ')[0]);
      expect([status, said(/; retrying$/), said(/ dropped/), messages.length]).toEqual([
        0,
        names.toSorted((a, b) => (`${a}:` < `${b}:` ? -1 : 1)),
        said(/; retrying$/),
        2 * names.length,
      ]);
    }

    test('a full disk', () =>
      expectOutages([...FAULTY_FILES, '--to', '/dev/full'], injecting('full disk')));

    test('an error on close', () => expectOutages(FAULTY_FILES, injecting('error on close')));

    test('short writes', async () => {
      const result = await survive(bestEffort(FAULTY_FILES), injecting('short writes'));
      expect(result).toEqual({ status: 0, messages: [] });
      expectAllToHold(readFiles(box, FAULTY, unpack), INPUT);
    });

    test('a vanished directory', () => {
      mkdirSync(box.path('gone'));
      const strike = () => rmSync(box.path('gone'), { recursive: true });
      return expectOutages(fileArguments('gone/'), { strike });
    });

    test('a peer that resets, and a command that dies', async () => {
      const peer = await listen(box);
      const strike = async () => {
        await until(() => peer.client.text !== '');
        peer.client.stream.resetAndDestroy();
        kill(await box.pidOf(/^tac/), 'SIGKILL');
      };
      await expectOutages(['--to', peer.target, '--pipe', 'exec tac >last'], { strike });
    });
  });

  test.each([
    [
      'compressor',
      ['--to', 'victim.xz', '-z=xz:2'],
      /^\S*xz\0-cq\0-2/,
      'victim.xz: xz: killed by SIGKILL',
    ],
    ['command', ['--pipe', 'exec tac'], /^tac/, 'exec tac: killed by SIGKILL'],
  ])('a %s that dies', async (_, victims, pattern, message) => {
    const strike = async () => kill(await box.pidOf(pattern), 'SIGKILL');
    expect(await survive(victims, { strike })).toEqual(failed([message]));
  });

  test('too many open files', async () => {
    const outputs = await everyOutput(box);
    const names = Array.from({ length: 60 }, (_, n) => `extra-${n}`);
    const last = ['--to', 'last.xz', '-z', '--pipe', 'cat >/dev/null'];
    const args = [
      command,
      ...outputs.args,
      ...names.flatMap((name) => ['--to', name]),
      ...last,
      ...operands,
    ];
    const job = box.start(args, { before: 'ulimit -n 70' });
    job.stdin.end(counting(1000));
    const { status, stderr } = await job.result;
    expect(status).toBe(failureStatus);
    expect(stderr).toMatch(/^(streamtool: [^:]+: Too many open files\n)+$/);
    // run starts no command unless it has all of its outputs.
    const opened = names.filter(box.exists);
    expect(stderr.split('\n').length - 1).toBe(
      command === 'run' ? 1 : names.length - opened.length + 2,
    );
    const extras = Object.fromEntries(opened.map((name) => [name, box.read(name)]));
    expectAllToHold(
      { ...(await outputs.unpack()), ...extras },
      command === 'run' ? '' : counting(1000),
    );
  });

  test.each([
    ['pipes', (line) => `{ sleep 0.4; seq 100000; } | ${line} | { sleep 0.8; cat; }`],
    ['sockets', (line) => line],
  ])('non-blocking %s', async (_, surround) => {
    const outputs = await everyOutput(box);
    // cat itself cannot read a non-blocking input.
    const words = [command, ...outputs.args, ...(command === 'run' ? ['seq', '100000'] : [])];
    const setFlags = `perl -MFcntl -e 'fcntl $_, F_SETFL, O_NONBLOCK for STDIN, STDOUT; exec @ARGV'`;
    const line = `${setFlags} streamtool ${words.map((word) => `'${word}'`).join(' ')}`;
    const { stdout, ...rest } = await box.sh(surround(line), { input: INPUT });
    expect(rest.stderr).toBe('');
    expectAllToHold({ ...(await outputs.unpack()), console: stdout }, INPUT);
  });

  test.each([
    ['a --pipe command', ['--pipe', 'sleep 600; true']],
    ['a compressor', ['--to', 'victim.xz', '-z=xz:2']],
  ])('%s that hangs is given up after a signal', async (_, victims) => {
    const outputs = await everyOutput(box);
    const job = box.start([command, ...victims, ...outputs.args, ...operands]);
    job.stdin.write('1\n');
    await until(() => job.stdout.text !== '');
    if (victims.includes('victim.xz')) {
      kill(await box.pidOf(/^\S*xz\0-cq\0-2/), 'SIGSTOP');
    }
    job.signal('SIGTERM');
    const stderr = `streamtool: ${victims[1]}: stalled after a signal, so the rest was not written\n`;
    expect(await job.result).toEqual({ status: 'SIGTERM', stdout: '1\n', stderr });
    expectAllToHold(await outputs.unpack(), '1\n');
  });

  test('a signal is answered when the console, and so the messages too, are stalled', async () => {
    const outputs = await everyOutput(box);
    box.stalledFifo('stalled');
    const job = box.start([command, ...outputs.args, ...operands], {
      before: 'exec >stalled 2>&1',
    });
    job.stdin.write(INPUT);
    await until(() => box.read('out/log').length > 65536);
    job.signal('SIGTERM');
    expect(await job.ended).toBe('SIGTERM');
    await expectNothingLeft(box);
    expectAllToHold(await outputs.unpack(), box.read('out/log'));
  });
});

test('run: a disk that is full when held outputs are written', async () => {
  const outputs = await everyOutput(box);
  const victims = FILES.flatMap(([name, options]) => [
    ...['--to', faultyName(name), '--on-failure', ...options],
  ]);
  const args = [...victims, '--to', 'held', '--on-failure', ...outputs.args];
  const job = box.start(['run', ...args, '--shell', 'cat; exit 3'], injecting('full disk'));
  job.stdin.end(INPUT);
  const { status, stdout, stderr } = await job.result;
  expect([status, stderr.match(/(?<=^streamtool: ).*/gm).sort()]).toEqual([
    3,
    forEachFile('No space left on device').sort(),
  ]);
  expectAllToHold({ ...(await outputs.unpack()), console: stdout, held: box.read('held') }, INPUT);
});
