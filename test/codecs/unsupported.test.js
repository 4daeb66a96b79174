import { crc32 } from '../../src/codecs/crc32';
import { printed, useSandbox, WITHOUT_NATIVE } from '../support/sandbox';
import { testWith } from '../support/tools';

const box = useSandbox();
const fromHex = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex').toString('latin1');

describe.each([
  ['bzip2', ['bzip2'], 'bzip2 <text >packed'],
  ['zip', ['zip', 'unzip'], 'zip -q a.zip text; mv a.zip packed'],
  ['lz4', ['lz4'], 'lz4 <text >packed'],
  ['lzma', ['xz'], 'xz -F lzma <text >packed'],
  ['compress (.Z)', ['gzip'], String.raw`printf '\x1f\x9d\x90\x45\x14\x00' >packed`],
])('%s', (name, tools, pack) => {
  testWith(...tools)('is refused under a filter or -d, with a command that works', async () => {
    await box.sh(`echo E >text; ${pack}`);
    const refusal = { status: 1, stdout: '', stderr: expect.stringContaining(`: ${name} data`) };
    const result = await box.sh('streamtool cat --match E packed');
    expect(result).toEqual(refusal);
    const [, advice] = /^.*; use: (.*) \.\.\.\n$/.exec(result.stderr);
    expect(await box.sh(`${advice} cat --match E`)).toEqual(printed('E\n'));
    expect(await box.sh('streamtool tee -d <packed')).toEqual(refusal);
    expect(await box.sh('streamtool cat packed')).toEqual(printed(box.read('packed')));
  });
});

testWith('bzip2').each([
  ['cat -d log.1 log', 'new\n'],
  ['cat --rotated --match e log', 'new\n'],
  ['cat --last 1 --match e log.1', ''],
  ['cat --match e <log.1', ''],
])('%s refuses bzip2, and reads the rest', async (args, stdout) => {
  const result = await box.sh(`echo older | bzip2 >log.1; echo new >log; streamtool ${args}`);
  expect(result).toEqual({ status: 1, stdout, stderr: expect.stringContaining('bzip2 -dc') });
});

test('text that begins like an archive is read', async () => {
  const texts = ['BZh91AY&SY begins bzip2\n', 'BZh9', 'PK00 \n', ']', ']\0 \0a\0b\0c\0d\0e\0\n\0'];
  texts.push([...'] abc\n'].map((letter) => `${letter}\0\0\0`).join(''));
  texts.forEach((text, index) => box.write(`${index}`, text));
  expect(await box.sh('streamtool cat -d *')).toEqual(printed(texts.join('')));
});

describe.each([
  ['with koffi', {}],
  ['without koffi', WITHOUT_NATIVE],
])('%s', (_, env) => {
  const read = (bytes) => box.streamtool(['cat'], bytes, env);
  const unsupported = { status: 1, stdout: '', stderr: expect.stringMatching(/unsupported/i) };

  testWith('zstd').each([
    ['an empty compressed block', '10 00 00 61 0a  15 00 00 00 00', 'a\n'],
    ['literals that end in zeros', '35 00 00 20 61 00 00 00 00', 'a\0\0\0'],
    ['a repeated zero', '1d 00 00 29 00 00', '\0'.repeat(5)],
  ])('a zstd frame may end with %s', async (_, blocks, text) => {
    expect(await read(fromHex(`28 b5 2f fd 00 00 ${blocks}`))).toEqual(printed(text));
  });

  testWith('zstd')('zeros in place of the end of a zstd block are not text', async () => {
    const result = await read(fromHex('28 b5 2f fd 00 00 4d 00 00 20 61 00 00 00 00 00 00 00'));
    expect(result).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(/too soon/) });
  });

  testWith('zstd')('a large zstd window is read, or called unsupported', async () => {
    expect(await box.sh('echo a | zstd --long=30 | streamtool cat', { env })).toEqual(
      printed('a\n'),
    );
    expect(await read(fromHex('28 b5 2f fd 00 b0 09 00 00 61'))).toEqual(unsupported);
  });

  testWith('xz')('an unknown xz filter is called unsupported', async () => {
    const archive = Buffer.from((await box.sh('echo a | xz -T1 --x86 --lzma2')).stdout, 'latin1');
    const checksumAt = 12 + archive[12] * 4;
    archive[14] = 0x7f;
    archive.writeUInt32LE(crc32(archive.subarray(12, checksumAt), 0), checksumAt);
    expect(await read(archive.toString('latin1'))).toEqual(unsupported);
  });
});

testWith('brotli')('a large brotli window is read', async () => {
  const script = 'echo a | brotli --large_window=30 >a.br; streamtool cat a.br';
  expect(await box.sh(script)).toEqual(printed('a\n'));
});
