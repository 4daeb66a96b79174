import * as fs from 'node:fs';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { eventually, noise, printed, ROOT, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const RELEASED = `${ROOT}/test/released/fixtures`;

const box = useSandbox();
const cat = (...args) => box.streamtool(['cat', ...args]);
const gzip = (text) => gzipSync(Buffer.from(text, 'latin1')).toString('latin1');
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le').toString('latin1');
const failed = (stdout, ...messages) => ({
  status: 1,
  stdout,
  stderr: messages.map((message) => `streamtool: ${message}\n`).join(''),
});

test.each(['', '-n', '-b'])('cat %s gives what GNU cat gives, on any bytes', async (flag) => {
  const bytes = noise(700_000).replace(/[a-p]/g, '\n');
  const files = { a: bytes, b: '', c: 'unended', d: '\n\n\r\n\0', e: '\x1f', f: '\xff' };
  for (const [name, text] of Object.entries(files)) box.write(name, text);
  const line = `cat ${flag} a b c - d e <(echo fifo) f c a /proc/version`;
  const [ours, theirs] = await Promise.all(
    [`streamtool ${line}`, line].map((script) => box.sh(script, { input: 'piped\n' })),
  );
  expect(ours).toEqual(theirs);
});

test('an unreadable file gets a message, and the rest go on', async () => {
  box.write('a', 'a\n');
  box.write('plain.br', 'plain text, misnamed\n');
  expect(await cat('none', 'a', '.', '', 'a')).toEqual(
    failed(
      'a\na\n',
      'none: No such file or directory',
      '.: Is a directory',
      "'': No such file or directory",
    ),
  );
  expect(await cat('plain.br')).toMatchObject({ status: 1 });
  for (const flag of ['--last=1', '--rotated', '-f']) {
    expect(await cat(flag, 'none')).toEqual(failed('', 'none: No such file or directory'));
  }
});

test('each file has its own byte-order mark, and a plain copy keeps them', async () => {
  box.write('wide', utf16('one\n'));
  box.write('marked', '\xef\xbb\xbftwo\n');
  box.write('packed', gzip(utf16('three\n')));
  expect(await cat('--prefix=>', 'wide', 'marked', 'packed', 'wide')).toEqual(
    printed('>one\n>two\n>three\n>one\n'),
  );
  expect(await cat('marked', 'wide')).toEqual(printed(box.read('marked') + box.read('wide')));
});

describe('archives', () => {
  test('are found by content, brotli by its suffix, and --raw leaves them', async () => {
    box.write('packed', gzip('one\n'));
    box.write('plain.gz', 'two\n');
    fs.writeFileSync(box.path('b.br'), brotliCompressSync('three\n\0\0'));
    const args = ['cat', 'packed', 'plain.gz', 'b.br', '-'];
    expect(await box.streamtool(args, gzip('four\n'))).toEqual(
      printed('one\ntwo\nthree\n\0\0four\n'),
    );
    expect(await cat('--raw', 'packed')).toEqual(printed(box.read('packed')));
  });

  testWith('zstd', 'xz').each(['gz', 'zst', 'xz', 'br'])('0.1.0 .%s opens whole', async (type) => {
    const { stdout } = await box.sh("seq -f 'a line, number %05g' 200");
    const [whole, killed] = ['whole', 'killed'].map((name) => `${RELEASED}/${name}.${type}`);
    expect(await cat(whole, killed, '--rotated', `${RELEASED}/rotated/app.log.gz`)).toEqual(
      failed(stdout.repeat(3), `${killed}: the compressed data ends too soon`),
    );
  });

  test('one that is unfinished is an error only once its writer has gone', async () => {
    const writer = box.start(['tee', '-qz', '--flush-interval=10ms', 'log.gz']);
    writer.stdin.write('one\n');
    await eventually(async () => expect(await cat('log.gz')).toEqual(printed('one\n')));
    writer.signal('SIGKILL');
    await writer.ended;
    expect(await cat('log.gz')).toEqual(
      failed('one\n', 'log.gz: the compressed data ends too soon'),
    );
    expect(await box.sh('exec 3>>log.gz; streamtool cat log.gz 3>&-; :')).toEqual(printed('one\n'));
  });
});

describe('--rotated', () => {
  test("puts logrotate's pieces in order, and leaves other files out", async () => {
    box.write('a.log.10.gz', gzip('1\n'));
    box.write('a.log.9.gz', gzip('2\n'));
    box.write('a.log.1', '3\n');
    box.write('a.log.1.gz', gzip('3\n').slice(0, 12));
    box.write('a.log', '4\n');
    box.write('b.log-20261130.gz', gzip('5\n'));
    box.write('b.log-20261201', '6\n');
    box.write('c.gz.2.gz', gzip(gzip('7\n')));
    box.write('c.gz.1', gzip('8\n'));
    for (const name of ['a.log.bak', 'a.log2', 'a.log.1.swp', 'aa.log.1']) box.write(name, 'no\n');
    expect(await cat('--rotated', 'a.log', 'b.log', 'c.gz')).toEqual(
      printed('1\n2\n3\n4\n5\n6\n7\n8\n'),
    );
  });

  test('names a piece that is removed before its turn', async () => {
    const piece = (second) => `log.20260101T00000${second}.000Z`;
    box.write(piece(1), 'x'.repeat(4 << 20));
    box.write(piece(2), 'lost\n');
    box.write('log', 'live\n');
    const script = `streamtool cat --rotated log | { read -n1; rm ${piece(2)}; tr -d x; }`;
    expect(await box.sh(`set -o pipefail; ${script}`)).toEqual(
      failed('live\n', `${box.path(piece(2))}: was removed before it could be read`),
    );
  });
});

describe('--last', () => {
  test.each([0, 1, 2, 3, 4, 30_000, 1e6])('%d is as tail, over every kind of file', async (n) => {
    const text = noise(3_000_000).replace(/[a-d]/g, '\n');
    const files = { a: text, b: text.slice(9), c: '\nunended', d: '', e: 'x\n\n' };
    for (const [name, bytes] of Object.entries(files)) box.write(name, bytes);
    box.write('b.gz', gzip(files.b));
    const script = `cmp <(streamtool cat --last ${n} a b.gz - d e <c) <(cat a b c d e | tail -n ${n})
      cmp <(streamtool cat --last ${n} b.gz a) <(cat b a | tail -n ${n})`;
    expect(await box.sh(script)).toEqual(printed(''));
  });

  test('counts the lines of UTF-16, and still decodes them', async () => {
    box.write('wide', utf16('one\ntwo \u0a0a\u0a00\u0100\nthree\n'));
    box.write('packed', gzip(box.read('wide')));
    const last = Buffer.from('>two \u0a0a\u0a00\u0100\n>three\n').toString('latin1');
    for (const name of ['wide', 'packed']) {
      expect(await cat('--last=2', '--prefix=>', name)).toEqual(printed(last));
    }
  });
});

test.each([
  'log --to log',
  'log --to link',
  'log >>log',
  '--to log <log',
  'new --to new',
  '--rotated log --to log.1',
  '-f log --to log.2',
])('cat %s is refused, and touches nothing', async (args) => {
  const names = ['log', 'log.1', 'log.20260101T000000.000Z'];
  for (const name of names) box.write(name, 'kept\n');
  fs.linkSync(box.path('log'), box.path('link'));
  const { status, stderr } = await box.sh(`streamtool cat ${args}`);
  expect([status, stderr]).toEqual([1, expect.stringContaining('is also an input')]);
  expect(box.list().map(box.read)).toEqual(Array(4).fill('kept\n'));
});

test.each([
  'log.20200101T000000.000Z --to log --rotate-size 1 --keep 0',
  'log.20200101T000000.000Z --to log --rotate-size 1 --keep-size 1',
  '2020.log --to %Y.log --dated --keep-size 1',
  '--rotated 2021.log --to %Y.log --dated --keep-size 1',
])('cat %s is refused, since retention could remove the input', async (args) => {
  const names = ['log.20200101T000000.000Z', '2020.log', '2021.log.20210601T000000.000Z'];
  for (const name of names) box.write(name, 'kept\n');
  const { status, stderr } = await box.sh(`streamtool cat ${args}`);
  expect([status, stderr]).toEqual([1, expect.stringContaining('could remove the input')]);
  expect(box.list().map(box.read)).toEqual(Array(3).fill('kept\n'));
});
