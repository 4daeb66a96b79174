import * as fs from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { follow, numbers, shows } from '../../support/following';
import { eventually, FIXTURES, until, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const append = (name, text, encoding) => fs.appendFileSync(box.path(name), text, encoding);
const named = (name, text) => text.replace(/.+\n/g, `${name}:$&`);
const cat = async (...args) => (await box.streamtool(['cat', ...args])).stdout;

describe('-f', () => {
  test('gives the old text in order, and then follows every FILE', async () => {
    const old = [numbers(1, 60_000), numbers(60_001, 120_000), numbers(120_001, 180_000)];
    box.write('a.gz', gzipSync(old[0]));
    box.write('b.1', old[1]);
    box.write('b', '');
    append('c', `\ufeff${old[2]}`);
    const follower = follow(box, '-H', '--rotated', 'a.gz', 'b', 'c');
    await follower.shows('c:180000\n');
    append('b', Buffer.from('\ufeffh', 'utf16le'));
    await follower.shows('b:h');
    append('a.gz', gzipSync('new\n'));
    append('b', 'i\n', 'utf16le');
    await follower.shows('a.gz:new\n');
    const start = named('a.gz', old[0]) + named('b', old[1]) + named('c', old[2]);
    expect(await follower.stop()).toEqual({ stdout: `${start}b:hi\na.gz:new\n`, stderr: '' });
  });

  test('keeps the lines of archives that grow at once whole and in order', async () => {
    const names = ['a.gz', 'b.gz'];
    for (const name of names) box.write(name, gzipSync('start\n'));
    const follower = follow(box, ...names);
    await follower.shows('start\nstart\n');
    const texts = names.map((name) => named(name, numbers(1, 100_000)));
    await follower.behind(() => names.forEach((name, at) => append(name, gzipSync(texts[at]))));
    await until(() => follower.stdout.text.length === 12 + texts.join('').length);
    const { stdout } = await follower.stop();
    const parts = [/^a.*\n/gm, /^b.*\n/gm].map((lines) => stdout.match(lines).join(''));
    expect(parts).toEqual(texts);
  });

  test('does not wait for the end of a line that was left unfinished long ago', async () => {
    box.write('a', 'old');
    fs.utimesSync(box.path('a'), 0, 0);
    box.write('b', 'next\n');
    const follower = follow(box, 'a', 'b');
    await until(() => follower.stdout.text.startsWith('old'));
    await delay(500);
    expect(await follower.stop()).toEqual({ stdout: 'old\nnext\n', stderr: '' });
  });

  test('follows a FILE that is before the last lines from its end', async () => {
    box.write('a.gz', gzipSync('1\n'));
    box.write('b', '2\n');
    box.write('c', '3\n4');
    box.write('d', '5\n');
    const follower = follow(box, '--last=2', 'a.gz', 'b', 'c', 'd');
    await follower.shows('5\n');
    append('a.gz', gzipSync('6\n'));
    await follower.shows('6\n');
    append('b', '7\n');
    await follower.shows('7\n');
    expect(await follower.stop()).toEqual({ stdout: '4\n5\n6\n7\n', stderr: '' });
  });

  test('reads past a pipe that stays open, and past a missing FILE', async () => {
    box.write('a', 'file\n');
    const { stdout, stderr, status } = await box.sh(`mkfifo p; exec 3<>p; echo pipe >&3; : >out
      streamtool cat -fH - gone a <p >>out & until grep -q file out; do sleep 0.05; done
      kill $!; wait $!; echo $?; cat out`);
    expect({ stdout, status }).toEqual({ stdout: '143\n-:pipe\na:file\n', status: 0 });
    expect(stderr).toMatch(/gone: no such file/i);
  });

  test('ends when every FILE is a pipe that has ended', async () => {
    const result = await box.sh('streamtool cat -f <(printf a) <(echo b)');
    expect(result).toMatchObject({ stdout: 'a\nb\n', status: 0 });
  });

  test('a FILE whose disk fails is named, and the others go on', async () => {
    const NODE_OPTIONS = `--require "${FIXTURES}/faulty-descriptors.cjs"`;
    append('faulty', '1\n');
    append('sound', '2\n');
    const job = box.start(['cat', '-f', 'faulty', 'sound'], {
      env: { NODE_OPTIONS, FAULT: 'failing disk' },
    });
    await shows(job, '2\n');
    box.write('failed', '');
    await eventually(() => expect(job.stderr.text).toMatch(/^streamtool: faulty: .+\n$/));
    append('sound', '3\n');
    await shows(job, '1\n2\n3\n');
  });

  test('-F waits for a FILE and its folder', async () => {
    const follower = follow(box, '-F', '-H', 'x/y/a', 'b');
    await until(() => follower.stderr.text.includes('b: does not exist yet'));
    box.write('b', '1\n');
    await follower.shows('b:1\n');
    fs.mkdirSync(box.path('x/y'), { recursive: true });
    box.write('x/y/a', '2\n');
    await follower.shows('a:2\n');
    expect((await follower.stop()).stdout).toBe('b:1\nx/y/a:2\n');
  });

  test('-F refuses an output that it would go on to read', async () => {
    const { stderr } = await box.streamtool(['cat', '-F', 'a', 'b', '--to', 'a']);
    expect(stderr).toContain('is also an input');
  });
});

describe('-H', () => {
  beforeEach(() => {
    box.write('a', 'x1\nx2');
    box.write('b', 'x3\nx4');
  });

  test.each([
    [[]],
    [['--match=x']],
    [['--render']],
    [['--collapse-cr']],
    [['--match=x', '--multiline']],
  ])('names each line behind %j', async (filter) => {
    expect((await cat('-H', ...filter, 'a', 'b')).trimEnd()).toBe('a:x1\na:x2\nb:x3\nb:x4');
  });

  test('keeps context within a FILE, which is otherwise one text with the others', async () => {
    const filter = ['--match=4', '--context=3'];
    expect((await cat('-H', ...filter, 'a', 'b')).trimEnd()).toBe('b:x3\nb:x4');
    expect((await cat(...filter, 'a', 'b')).trimEnd()).toBe('x1\nx2x3\nx4');
  });

  test('gives JSON a file member, however long the name', async () => {
    const long = `${'./'.repeat(400)}b`;
    const records = (await cat('-H', '--json', 'a', long)).trim().split('\n').map(JSON.parse);
    expect(records.map(({ file }) => file)).toEqual(['a', 'a', long, long]);
    expect(await cat('-H', '--last=3', 'a', long)).toBe(`a:x2\n${long}:x3\n${long}:x4`);
  });

  test('adds no newline to another output', async () => {
    expect(await cat('a', 'a', '--to', 'out', '-H')).toBe('x1\nx2x1\nx2');
    expect(fs.readFileSync(box.path('out'), 'utf8')).toBe('a:x1\na:x2\na:x1\na:x2');
  });
});

test('a piece that cannot be unpacked is refused with advice', async () => {
  box.write('log.1.bz2', 'packed');
  box.write('log', 'live\n');
  const result = await box.streamtool(['cat', '--rotated', 'log']);
  expect(result).toMatchObject({ status: 1, stdout: 'live\n' });
  expect(result.stderr).toMatch(/bzip2 data cannot be unpacked; use: bzip2 -dc /);
});
