import { printed, useSandbox } from '../support/sandbox';
import { testWith } from '../support/tools';

const box = useSandbox();
const SECRET = { API_TOKEN: 'tok_12345678' };
const tee = (args, input = 'a\n') => box.streamtool(['tee', ...args.split(' ')], input, SECRET);

const FILE = String.raw`# It's a comment.
--prefix 'x #'"y' " \
  --replace /\d+/C:\n/ # so is this
--to
 "two words"  --prefix=''`;

test.each([
  ['as it is', FILE],
  ['with CRLF and a byte-order mark', `\xef\xbb\xbf${FILE.replaceAll('\n', '\r\n')}\r\n`],
  ['in UTF-16', Buffer.from(`\ufeff${FILE}`, 'utf16le').toString('latin1')],
])('words, quotes, comments and backslashes, %s', async (_, content) => {
  box.write('o', content);
  expect(await tee('--options o', 'a12\n')).toEqual(printed("x #y' aC:\\n\n"));
  expect(box.read('two words')).toBe('aC:\\n\n');
});

test("a file's outputs do not take the options that follow it", async () => {
  box.write('one', '--to a --prefix A');
  box.write('two', '--match . --to b --color=never');
  expect(await tee('--options one --options two -n --to c --prefix C', 'x\n\n')).toEqual(
    printed('     1\tx\n'),
  );
  expect(['a', 'b', 'c'].map(box.read)).toEqual(['     1\tAx\n', '     1\tx\n', '     1\tCx\n']);
  expect(await tee('--to c --options one --prefix C')).toEqual(printed('a\n'));
  expect(['a', 'c'].map(box.read)).toEqual(['Aa\n', 'Ca\n']);
});

test.each([
  '--options plain --redact-env API_TOKEN --to b',
  '--redact-env API_TOKEN --to b --options plain',
  '--options masking --to b',
  '--to b --options masking',
])('every output is masked under %s', async (args) => {
  box.write('plain', '--to a');
  box.write('masking', "--redact-env '*_TOKEN' --to a");
  expect(await tee(args, 'tok_12345678\n')).toEqual(printed('***\n'));
  expect(['a', 'b'].map(box.read)).toEqual(['***\n', '***\n']);
});

test.each([
  ['file.log', 'o:2: file.log: is no option'],
  ['-- -t', 'o:2: --: is no option'],
  ['--options o', 'o:2: --options: cannot be used in an option file'],
  ["--prefix it's\n-t", "o:2: the quote ' is not closed"],
  ['--redact-env \xe2\x80\x98*_TOKEN\xe2\x80\x99', 'o:2: has curly quotes'],
  ['--grep x', 'o:2: --grep: unknown option; use --match RE'],
  ['--match', 'o:2: --match: needs a value'],
  ['--head many', "o:2: --head: invalid number 'many'"],
  ['--keep 3', 'o:2: --keep: needs --rotate-size'],
  ['--filter absent.mjs', 'o:2: --filter: absent.mjs: No such file'],
  ['tok_12345678 --redact-env API_TOKEN', 'o:2: ***: is no option'],
  ['--head tok_12345678 --redact-env API_TOKEN', "invalid number '***'"],
])('a mistake names its line: %s', async (line, message) => {
  box.write('o', `--to log\n${line}\n`);
  const { status, stdout, stderr } = await tee('--options o');
  expect([status, stdout, box.list()]).toEqual([1, '', ['o']]);
  expect(stderr.split('\n')).toEqual([expect.stringContaining(message), '']);
});

test('a file may be a pipe, but must exist and have at most 1 MiB', async () => {
  const script = `echo a | streamtool tee --options <(echo -n -n; echo --prefix b)
    yes '# comment' | head -c 1048577 >big
    streamtool tee --options big; streamtool tee --options absent`;
  expect(await box.sh(script)).toEqual({
    status: 1,
    stdout: 'ba\n',
    stderr:
      'streamtool: big is larger than 1024 KiB\nstreamtool: absent: No such file or directory\n',
  });
});

testWith('npm')('an npm script names a file', async () => {
  box.write('o', "--to logs/%Y.log --dated --mkdir --prefix 'a b '");
  box.write('package.json', '{ "scripts": { "x": "streamtool run --options o -- echo c" } }');
  expect(await box.sh('npm run -s x && cat logs/2???.log')).toEqual(printed('c\na b c\n'));
});
