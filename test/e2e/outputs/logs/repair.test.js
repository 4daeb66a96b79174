import * as fs from 'node:fs';
import { salvage, unpack } from '../../../support/peers';
import { printed, until, useSandbox, WITHOUT_NATIVE } from '../../../support/sandbox';
import { testWith } from '../../../support/tools';

const box = useSandbox();
const HALF = Array.from({ length: 5000 }, (_, n) => `a line, number ${10000 + n}\n`).join('');

describe.each([
  ['log.gz', 'gzip', '', {}],
  ['log.xz', 'xz', '', {}],
  ['log.zst', 'zstd', '', {}],
  ['log.zst', 'zstd', ' without the native part', WITHOUT_NATIVE],
])('%s by %s%s', (name, tool, _, env) => {
  testWith(tool)('flushes past 128 KiB outlive kill -9 and zeros, in the same file', async () => {
    const job = box.start(['tee', '-qz', '--flush-interval', '20ms', name], { env });
    for (const count of [1, 2]) {
      job.stdin.write(HALF);
      await until(() => salvage(box.path(name)) === HALF.repeat(count));
    }
    job.signal('SIGKILL');
    await job.ended;
    fs.appendFileSync(box.path(name), Buffer.alloc(4097));
    fs.linkSync(box.path(name), box.path(`link.${name}`));
    const { stdout } = await box.sh(`streamtool tee -d <${name}`, { env });
    expect(stdout === HALF + HALF).toBe(true);
    expect((await box.streamtool(['tee', '-qaz', name], 'after\n', env)).status).toBe(0);
    expect(unpack(box.path(`link.${name}`)) === `${HALF}${HALF}after\n`).toBe(true);
  });
});

testWith('pzstd', 'zstd')('a file that begins with a skippable frame is zstd', async () => {
  const script = `echo a | pzstd -qc >f.zst; echo b | streamtool tee -qaz f.zst; echo c | pzstd -qc >>f.zst
    streamtool tee -d <f.zst; zstd -dc f.zst`;
  expect(await box.sh(script)).toEqual(printed('a\nb\nc\na\nb\nc\n'));
});

testWith('busybox').each(['-z', '-az'])("BusyBox's xz is rejected before %s", async (option) => {
  box.write('log.xz', 'kept');
  const script = `ln -s "$(type -P busybox)" ../bin/xz; echo a | streamtool tee ${option} log.xz`;
  const { status, stderr } = await box.sh(script);
  expect([status, box.read('log.xz')]).toEqual([1, 'kept']);
  expect(stderr).toMatch(/^streamtool: .*xz cannot compress.*\n$/);
});

test('an xz that cannot decompress is rejected before any file is touched', async () => {
  const script = 'ln -s /bin/false ../bin/xz; streamtool tee -d log';
  const { status, stderr } = await box.sh(script, { input: '\xfd7zXZ\0' });
  expect([status, box.list()]).toEqual([1, []]);
  expect(stderr).toMatch(/^streamtool: .*xz cannot decompress.*\n$/);
});
