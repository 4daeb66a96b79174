// Checks the streamtool that is installed in the current folder. It needs only Node, so it runs on
// any system and under any package manager. The name keeps jest from running it.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';

const requireInstalled = createRequire(resolve('package.json'));
const PACKAGE = dirname(requireInstalled.resolve('streamtool/package.json'));
const BIN = join(PACKAGE, 'bin/streamtool.js');
const NODE = process.execPath;
const TIMEOUT_MS = 60_000;
const UNIX_ONLY = { skip: process.platform === 'win32' };

const folder = mkdtempSync(join(tmpdir(), 'smoke '));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

/** Strings stand for bytes. */
function streamtool(args, input = '') {
  const options = { input, encoding: 'latin1', timeout: TIMEOUT_MS };
  const { status, stdout, stderr, error } = spawnSync(NODE, [BIN, ...args], options);
  assert.ifError(error);
  return { status, stdout, stderr };
}

function assertPrints(result, stdout, status = 0) {
  assert.deepEqual(result, { status, stdout, stderr: '' });
}

test('tee copies every byte, both before and after its code is cached', () => {
  const bytes = Buffer.from(Array.from({ length: 100_000 }, (_, i) => i % 256)).toString('latin1');
  for (const name of ['first', 'second']) {
    assertPrints(streamtool(['tee', join(folder, name)], bytes), bytes);
    assert.equal(readFileSync(join(folder, name), 'latin1'), bytes);
  }
});

test('filters clean, select, label and encode lines', () => {
  const args = ['tee', '--strip-ansi', '--match', 'b+c', '-n', '--to-encoding', 'latin1'];
  assertPrints(streamtool(args, 'a\n\x1b[1mbbc\x1b[m \xc3\xa9\n'), '     1\tbbc \xe9\n');
});

test('an option file names filters in both kinds of module', () => {
  const [options, esm, cjs] = ['options', 'a.mjs', 'b.cjs'].map((name) => join(folder, name));
  writeFileSync(esm, 'export default { line: (bytes) => `${bytes}a` };');
  writeFileSync(cjs, 'module.exports = () => ({ line: (bytes) => `${bytes}b` });');
  writeFileSync(options, `--filter "${esm}" --filter "${cjs}"`);
  assertPrints(streamtool(['tee', '--options', options], 'x\n'), 'xab\n');
});

test('a rotated, compressed log reads back whole', () => {
  const log = join(folder, 'rotated', 'app.log.gz');
  const lines = Array.from({ length: 3000 }, (_, i) => `line ${i}\n`).join('');
  const args = ['tee', '--to', log, '--mkdir', '-z', '--rotate-size', '10K'];
  assertPrints(streamtool(args, lines), lines);
  assert.ok(readdirSync(dirname(log)).filter((name) => name.endsWith('.gz')).length > 1);
  assert.match(String(gunzipSync(readFileSync(log))), /line 2999\n$/);
  assertPrints(streamtool(['cat', '--rotated', log]), lines);
});

test("run passes on the command's arguments, streams and status", () => {
  const script = 'console.log(process.argv[1]); console.error("err"); process.exitCode = 7';
  // Under QEMU, Node's loader would complain of the host's stdbuf library on stderr.
  const result = streamtool(['run', '--keep-buffering', '--', NODE, '-e', script, 'a "b" & c']);
  assert.deepEqual(result, { status: 7, stdout: 'a "b" & c\n', stderr: 'err\n' });
});

test('run passes on a line while the command waits', { timeout: TIMEOUT_MS }, async () => {
  const script = 'console.log("ready"); process.stdin.resume()';
  const child = spawn(NODE, [BIN, 'run', '--', NODE, '-e', script], { timeout: TIMEOUT_MS });
  assert.equal(String(await once(child.stdout, 'data')), 'ready\n');
  child.stdin.end();
  assert.deepEqual(await once(child, 'close'), [0, null]);
});

test('run reports a missing command and a timeout', () => {
  assert.equal(streamtool(['run', '--', 'no-such-command']).status, 127);
  const endless = [NODE, '-e', 'setInterval(() => {}, 1000)'];
  assert.equal(streamtool(['run', '--timeout', '1s', '--', ...endless]).status, 124);
});

test('a program other than Node can read the file that unbuffers Ruby', UNIX_ONLY, () => {
  const script = 'test -r "${RUBYLIB##*:}/rubygems/defaults/ruby.rb"';
  assertPrints(streamtool(['run', '--', 'sh', '-c', script]), '');
});

test('--pty gives the command a terminal', UNIX_ONLY, () => {
  assertPrints(streamtool(['run', '--pty', '--', 'sh', '-c', 'test -t 1 && printf yes']), 'yes');
});

test('--pty=full gives the command a terminal session', UNIX_ONLY, () => {
  const script = 'printf yes > /dev/tty; exit 3';
  assertPrints(streamtool(['run', '--pty=full', '--', 'sh', '-c', script]), 'yes', 3);
});

test('the library runs a command into a filtered file', async () => {
  const { createFanOut, filters, run } = requireInstalled('streamtool');
  const to = join(folder, 'library.log');
  const stdout = createFanOut();
  stdout.add({ to }, [filters.prefix('> ')]);
  const { status } = await run(NODE, ['-p', '"a"'], { stdout, input: '' });
  assert.deepEqual([status, readFileSync(to, 'utf8')], [0, '> a\n']);
});

test('the library starts a terminal session', UNIX_ONLY, async () => {
  const options = { pty: 'full', cwd: folder, input: '' };
  const { run } = requireInstalled('streamtool');
  const { stdout } = await run('sh', ['-c', 'printf yes > /dev/tty'], options);
  assert.equal(String(stdout), 'yes');
});
