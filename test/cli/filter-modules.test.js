import { printed, useSandbox } from '../support/sandbox';

const box = useSandbox();

function filtered(code, args = '--to a --filter f.mjs --to b', input = 'x\ny\n') {
  box.write('f.mjs', code);
  return box.streamtool(['tee', ...args.split(' ')], input, { TOKEN: 'hunter22' });
}

test('a function gives each output and stream a filter of its own', async () => {
  box.write('f.mjs', 'export default () => { let n = 0; return { line: (b) => `${++n}${b}` }; };');
  const args = ['run', '--filter', 'f.mjs', '--to', 'a', '--stream', 'stdout'];
  const result = await box.streamtool([...args, 'sh', '-c', 'echo x; echo y >&2; echo z']);
  expect([result, box.read('a')]).toEqual([{ ...printed('1x\n2z\n'), stderr: '1y\n' }, '1x\n2z\n']);
});

test('an object that all outputs share sees each line once, in the order typed', async () => {
  const code = 'let n = 0; export default { line: (b) => `${++n}${b}`, end: () => "end\\n" };';
  const args = '--exclude x --filter f.mjs --replace /1/one/ a';
  expect([await filtered(code, args), box.read('a')]).toEqual([
    printed('oney\nend\n'),
    'oney\nend\n',
  ]);
});

test('compiled CommonJS loads too', async () => {
  box.write('f.js', 'exports.__esModule = true; exports.default = { chunk: (b) => b.reverse() };');
  expect(await box.streamtool(['tee', '--filter', 'f.js'], 'ab')).toEqual(printed('ba'));
});

test('a .ts file loads where Node can load it, and gets advice elsewhere', async () => {
  box.write('f.ts', 'export default { line: (bytes: Buffer): string => `${bytes}!` };');
  const result = await box.streamtool(['tee', '--filter', 'f.ts'], 'a\n');
  const refused = { status: 1, stderr: expect.stringContaining('use Node 22.18') };
  expect(result).toMatchObject(process.features.typescript ? { stdout: 'a!\n' } : refused);
});

test('secrets are masked in what it gets, returns and prints', async () => {
  const code = `export default { chunk(bytes) {
    console.log(process.env.TOKEN);
    return String(bytes).toUpperCase() + process.env.TOKEN;
  } };`;
  const result = await filtered(code, '--filter f.mjs --redact-env TOKEN', 'hunter22\n');
  expect(result).toEqual({ status: 0, stdout: '***\n***', stderr: '***\n' });
});

test("what it prints reaches no output, and the shell's pipes stay blocking", async () => {
  const code = `import process from 'node:process';
    import { readFileSync } from 'node:fs';
    export default { line() {
      console.log('log');
      process.stdout.write('write\\n');
      const flagsOf = (fd) => /flags:\\s*(\\d+)/.exec(readFileSync('/proc/self/fdinfo/' + fd))[1];
      return [0, 1, 2].map((fd) => parseInt(flagsOf(fd), 8) & 0o4000).join();
    } };`;
  const expected = { status: 0, stdout: '0,0,0\n', stderr: 'log\nwrite\n' };
  expect(await filtered(code, '--filter f.mjs', 'x\n')).toEqual(expected);
});

test.each([
  ['throw new Error("no y")', 'no y'],
  ['return Promise.reject(1)', 'expected a string or bytes, and not a promise'],
  ['return true', 'expected a string or bytes, or nothing, and not this boolean'],
  ['process.exit(0)', 'a filter cannot call process.exit'],
])('%s fails its own output', async (statement, reason) => {
  const code = `export default { line(b) { if (String(b) === 'y') ${statement}; return b; } };`;
  const { status, stdout, stderr } = await filtered(code);
  expect([status, stdout, box.read('a'), box.read('b')]).toEqual([1, 'x\ny\n', 'x\n', 'x\ny\n']);
  expect(stderr.split('\n')).toEqual([expect.stringContaining(`a: f.mjs: ${reason}`), '']);
});

test.each([
  ['export default {', 'Unexpected end of input'],
  ["import 'absent';", "Cannot find package 'absent'"],
  ['export const line = () => {};', 'its default export must be'],
  ['export default (line) => line;', 'its default export must be'],
  ['export default async () => ({ line() {} });', 'its default export must be'],
])('%s is a usage error before any file is touched', async (code, reason) => {
  const { status, stderr } = await filtered(code);
  expect([status, box.list()]).toEqual([1, ['f.mjs']]);
  expect(stderr.split('\n')).toEqual([expect.stringContaining(`--filter: f.mjs: ${reason}`), '']);
});

test('a pattern in place of the file gets advice', async () => {
  expect((await filtered('', '--filter ERROR')).stderr).toContain('use --match');
});
