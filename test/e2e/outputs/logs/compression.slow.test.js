import { statSync } from 'node:fs';
import { ARCHIVE_TOOLS, salvage, unpack } from '../../../support/peers';
import { printed, until, useSandbox, WITHOUT_NATIVE } from '../../../support/sandbox';
import { testWith } from '../../../support/tools';

const box = useSandbox();

describe.each(Object.entries(ARCHIVE_TOOLS))('.%s', (suffix, tool) => {
  const name = `log.${suffix}`;
  const test = testWith(tool);
  const writeAndKill = async (text) => {
    const job = box.start(['tee', '-z', '--flush-interval', '20ms', name]);
    job.stdin.write(text);
    await until(() => salvage(box.path(name)) === text);
    job.signal('SIGKILL');
    await job.ended;
  };

  test.each([':', 'seq 500000'])(`${tool} reads the archive of: %s`, async (feed) => {
    const script = `${feed} | streamtool tee -qz ${name} && ${tool} -t ${name} 2>/dev/null && ${tool} -dc ${name} | cmp - <(${feed})`;
    expect(await box.sh(script)).toEqual(printed(''));
  });

  test('a trickle is live, and still compresses', async () => {
    const job = box.start(['tee', '-z', '--flush-interval', '10ms', name]);
    const line = `${Array.from({ length: 40 }, (_, n) => (n * 7919).toString(36)).join(' ')}\n`;
    for (let count = 1; count <= 20; count++) {
      job.stdin.write(line);
      await until(() => salvage(box.path(name)) === line.repeat(count));
    }
    expect(statSync(box.path(name)).size).toBeLessThan((line.length * 20) / 4);
  });

  test('it is live by default, also behind a buffer', async () => {
    box.start(['tee', '-z', '--buffer', 'full', name]).stdin.write('a\n');
    await until(() => salvage(box.path(name)) === 'a\n');
  });

  if (suffix === 'br') return;

  test('-a adds to an archive, also to one from another writer', async () => {
    const append = `streamtool tee -qaz ${name}`;
    await box.sh(
      `echo a | ${tool} >${name}; echo b | ${append}; : | ${append}; echo c | ${append}`,
    );
    expect(unpack(box.path(name))).toBe('a\nb\nc\n');
  });

  test('-a repairs what kill -9 left', async () => {
    await writeAndKill('before\n');
    const { status, stderr } = await box.streamtool(['tee', '-az', name], 'after\n');
    expect([status, unpack(box.path(name)), box.list()]).toEqual([0, 'before\nafter\n', [name]]);
    expect(stderr).toMatch(/^streamtool: .* mended\n$/);
  });

  test('-a leaves a file of another kind alone', async () => {
    box.write(name, 'plain\n');
    const { status, stderr } = await box.streamtool(['tee', '-az', name], 'a\n');
    expect([status, box.read(name)]).toEqual([1, 'plain\n']);
    expect(stderr).toContain(`not a ${tool} file`);
  });

  test('-d reads members in a row', async () => {
    const script = `{ seq 99999 | ${tool}; echo end | ${tool}; } | streamtool tee -d | cmp - <(seq 99999; echo end)`;
    expect(await box.sh(script)).toEqual(printed(''));
  });

  test('-d gives all that a truncated archive holds', async () => {
    await writeAndKill('a\nb\n');
    const stderr = 'streamtool: standard input: the compressed data ends too soon\n';
    expect(await box.sh(`streamtool tee -d <${name}`)).toEqual({
      status: 1,
      stdout: 'a\nb\n',
      stderr,
    });
  });
});

test.each(['', '\x1f', '\x1f\x8bx', '(plain\n'])('-d passes %j', async (input) => {
  expect(await box.streamtool(['tee', '-d'], input)).toEqual(printed(input));
});

testWith('zstd')('zstd works, and is live, without the native part', async () => {
  const job = box.start(['tee', '-z', '--flush-interval', '10ms', 'log.zst'], {
    env: WITHOUT_NATIVE,
  });
  job.stdin.write('a\n');
  await until(() => salvage(box.path('log.zst')) === 'a\n');
  job.stdin.end('b\n');
  expect([await job.ended, unpack(box.path('log.zst'))]).toEqual([0, 'a\nb\n']);
});

test.each([
  ['-z=xz', '', '--compress'],
  ['-d', '\xfd7zXZ\0', 'standard input'],
])('%s without xz is an error before any file is touched', async (option, input, subject) => {
  const script = `node=$(type -P node) tool=$(type -P streamtool); PATH=/nowhere "$node" "$tool" tee ${option} log`;
  const stderr = `streamtool: ${subject}: xz needs the xz program, which is not on PATH\n`;
  expect(await box.sh(script, { input })).toEqual({ status: 1, stdout: '', stderr });
  expect(box.list()).toEqual([]);
});

test('text under the name of an archive gets one warning', async () => {
  const { status, stderr } = await box.streamtool(['tee', '-n', 'log.gz'], 'a\n');
  expect([status, box.read('log.gz')]).toEqual([0, '     1\ta\n']);
  expect(stderr).toMatch(/^streamtool: log.gz: written uncompressed.*\n$/);
});
