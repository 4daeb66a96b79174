import * as fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { follow } from '../../support/following';
import { until, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const START = Date.UTC(2026, 2, 1);
const stamp = (second) => new Date(START + second * 1000).toISOString();
const at = (second, text) => `${stamp(second)} ${text}\n`;
const append = (name, text) => fs.appendFileSync(box.path(name), text);
const merge = (args, input) => box.streamtool(['cat', '--by-time', ...args], input);
const success = (stdout) => ({ status: 0, stdout, stderr: '' });

test('merges files, pieces, archives and pipes, each with its own encoding and form', async () => {
  box.write('a.1.gz', gzipSync(`header\n${at(1, 'a')}`));
  box.write('a', `${at(4, 'a')}  at trace\n${stamp(5)} no newline`);
  fs.writeFileSync(box.path('b'), `\ufeff${at(2, 'b')}${at(4, 'b')}${at(3, 'b')}`, 'utf16le');
  const json = `{"time":${START + 6000}}`;
  expect(await merge(['-H', '--rotated', 'a', 'b', '-'], json)).toEqual(
    success(
      `a:header\na:${at(1, 'a')}b:${at(2, 'b')}a:${at(4, 'a')}a:  at trace\n` +
        `b:${at(4, 'b')}b:${at(3, 'b')}a:${at(5, 'no newline')}-:${json}`,
    ),
  );
});

test('reports a FILE that fails, and merges the rest within the range', async () => {
  box.write('a', at(1, 'a') + at(3, 'a') + at(5, 'a'));
  box.write('b', at(2, 'b') + at(4, 'b'));
  const range = ['--since', stamp(2), '--until', stamp(5)];
  const { status, stdout, stderr } = await merge([...range, '--last=2', 'a', 'none', 'b']);
  expect({ status, stdout }).toEqual({ status: 1, stdout: at(3, 'a') + at(4, 'b') });
  expect(stderr).toMatch(/^streamtool: none: No such file.*\n$/i);
});

test('--multiline keeps a trace together although each of its lines has a time', async () => {
  const trace = at(1, 'Error: failed') + at(3, '    at main (app.js:1:1)');
  box.write('a', trace + at(4, 'fine'));
  box.write('b', at(2, 'other'));
  expect(await merge(['--multiline', '--match=failed', 'a', 'b'])).toEqual(success(trace));
});

test('a signal loses nothing that was read from a pipe', async () => {
  box.write('a', at(1, 'a'));
  await box.sh('mkfifo never-opened');
  const job = box.start(['cat', '--by-time', '-f', 'a', '-', 'never-opened']);
  job.stdin.write(`${at(2, 'pipe')}unfinished`);
  await until(() => job.stdout.text.includes('pipe'));
  job.signal('SIGTERM');
  expect(await job.result).toMatchObject({ stdout: `${at(1, 'a')}${at(2, 'pipe')}unfinished` });
});

test('-f starts with the last merged lines, and a new line waits for the other FILEs', async () => {
  box.write('a', at(1, 'a') + at(3, 'a'));
  box.write('b', at(0, 'b') + at(2, 'b'));
  const follower = follow(box, '--by-time', '--last=2', 'a', 'b');
  await follower.shows(at(3, 'a'));
  await follower.behind(() => {
    append('a', at(5, 'a'));
    append('b', at(4, 'b'));
  });
  await follower.shows(at(4, 'b'));
  const stdout = at(2, 'b') + at(3, 'a') + at(4, 'b') + at(5, 'a');
  expect(await follower.stop()).toEqual({ stdout, stderr: '' });
});

test("context comes from the match's own FILE", async () => {
  box.write('a', at(1, 'before') + at(3, 'failed'));
  box.write('b', at(2, 'other'));
  expect(await merge(['--match=failed', '-B1', 'a', 'b'])).toEqual(success(box.read('a')));
});
