import * as fs from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { numbers, shows } from '../../support/following';
import { eventually, FIXTURES, printed, until } from '../../support/sandbox';
import { testOnWindows, useWindows } from '../../support/wine';

const win = useWindows();
const { box } = win;
const env = { NODE_OPTIONS: `--require "Z:${FIXTURES}/windows-rules.cjs"` };
const streamtool = (line, input) => win.streamtool(line.split(' '), input, env);
const start = (line) => win.start(line.split(' '), { env });
const gunzip = (name) => String(gunzipSync(fs.readFileSync(box.path(name))));

/** A writer that has taken its first lines. */
async function writing(flags, text) {
  const writer = start(`tee --flush-interval=10ms ${flags}`);
  writer.stdin.write(text);
  await shows(writer, text);
  return writer;
}

async function stop(job) {
  job.kill();
  const { stdout, stderr } = await job.result;
  return { stdout, stderr };
}

/** Opens a file as most programs do: others may read and write it, and not rename or delete it. */
async function hold(name, sharing = 3) {
  const script = `const open = require('koffi').load('kernel32.dll').func(
      'intptr_t CreateFileW(str16, uint32_t, uint32_t, void *, uint32_t, uint32_t, void *)');
    console.log(open('${name}', 0x80000000, ${sharing}, null, 3, 0, null) > 0);
    process.stdin.resume()`;
  const holder = win.spawn('node.exe', ['-e', script]);
  await shows(holder, 'true\n');
  return () => stop(holder);
}

testOnWindows('a file is emptied, or appended to', async () => {
  box.write('log', 'what was there\n');
  expect(await streamtool('tee log', 'a\n')).toEqual(printed('a\n'));
  expect(await streamtool('tee -a log', 'b\n')).toEqual(printed('b\n'));
  expect(box.read('log')).toBe('a\nb\n');
});

testOnWindows('--best-effort waits for a file that another program has to itself', async () => {
  box.write('log', '');
  const release = await hold('log', 0);
  const writer = await writing('--to=- --to=log --best-effort', 'a\n');
  await until(() => writer.stderr.text.includes('log'));
  await release();
  await until(() => box.read('log') === 'a\n');
  writer.stdin.end();
  expect(await writer.result).toMatchObject({ status: 0 });
});

testOnWindows('a set is one, however its name is spelt', async () => {
  await streamtool('tee --rotate-size=2 app.log', numbers(1, 4));
  expect(await streamtool('tee -q --rotate-size=2 --keep=3 APP.LOG', '5\n6\n')).toEqual(
    printed(''),
  );
  expect(await streamtool('cat --rotated App.Log')).toEqual(printed(numbers(3, 6)));
});

testOnWindows(
  'the live file is no older than the last piece, whatever its birth time',
  async () => {
    for (const line of ['1\n', '2\n', '3\n']) {
      // Wine takes the birth time from this.
      if (box.exists('log')) fs.utimesSync(box.path('log'), 1000, 1000);
      await streamtool('tee --rotate-every=1h log', line);
    }
    expect(box.list().map(box.read)).toEqual(['2\n3\n', '1\n']);
  },
);

testOnWindows('a second writer goes aside, and a dead one leaves no lock', async () => {
  const first = await writing('--to=log.gz -z', 'a\n');
  await eventually(async () => expect(await streamtool('cat log.gz')).toEqual(printed('a\n')));
  const { stderr } = await streamtool('tee -z -q LOG.gz', 'b\n');
  expect(stderr).toMatch(/has another writer, so this one writes log\.\d+T[\d.]+Z\.gz\n$/i);
  await stop(first);
  expect(await streamtool('cat log.gz')).toMatchObject({ status: 1, stdout: 'a\n' });
  expect((await streamtool('tee -qaz log.gz', 'c\n')).stderr).toContain('has been mended');
  expect(box.list().map(gunzip).sort()).toEqual(['a\nc\n', 'b\n']);
});

testOnWindows('an archive behind > has its writer too', async () => {
  const line = 'streamtool tee -z --flush-interval=10ms >log.gz';
  const writer = win.spawn('cmd.exe', ['/c', line], { windowsVerbatimArguments: true });
  writer.stdin.write('a\n');
  await eventually(async () => expect(await streamtool('cat log.gz')).toEqual(printed('a\n')));
  writer.stdin.end();
  expect([await writer.result, gunzip('log.gz')]).toEqual([printed(''), 'a\n']);
});

testOnWindows.each(['log', 'log.gz', 'log.br'])(
  '%s loses nothing while another program has it open',
  async (name) => {
    const writer = await writing(
      `--to=${name} --rotate-size=4${name === 'log' ? '' : ' -z'}`,
      '1\n',
    );
    const release = await hold(name);
    writer.stdin.write(numbers(2, 6));
    await shows(writer, '6\n');
    await until(() => writer.stderr.text.includes('not rotated while another program has it open'));
    await release();
    writer.stdin.end(numbers(7, 9));
    expect(await writer.result).toMatchObject({ status: 0 });
    const { status, stdout } = await streamtool(`cat --rotated ${name}`);
    expect([status, stdout]).toEqual([0, numbers(1, 9)]);
    expect(box.list().length).toBeGreaterThan(1);
  },
);

testOnWindows('--keep comes back for a piece that was open', async () => {
  await streamtool('tee --rotate-size=2 log', '1\n2\n');
  const piece = box.list().at(-1);
  const release = await hold(piece);
  expect(await streamtool('tee -q --rotate-size=2 --keep=1 log', numbers(3, 5))).toEqual({
    ...printed(''),
    stderr: `streamtool: log: ${piece} is kept while another program has it open\n`,
  });
  expect(box.list().map(box.read)).toEqual(['5\n', '1\n', '4\n']);
  await release();
  await streamtool('tee --rotate-size=2 --keep=1 log', '6\n');
  expect(box.list().map(box.read)).toEqual(['6\n', '5\n']);
});

testOnWindows('retention by size and age spares other names, and a file in use', async () => {
  const names = ['2020-01-01.log', '2020-01-02.log', '2020-01-03.log.bak', 'notes.log'];
  for (const name of names) {
    box.write(name, 'old\n');
    fs.utimesSync(box.path(name), 1e9, 1e9);
  }
  const release = await hold(names[1]);
  const { status } = await streamtool('tee -q --dated --keep-age=1d %F.log', 'new\n');
  await release();
  expect([status, ...names.map(box.exists)]).toEqual([0, false, true, true, true]);
  await streamtool('tee -q --rotate-size=2 --keep-size=4 log', numbers(1, 6));
  expect(await streamtool('cat --rotated log')).toEqual(printed(numbers(4, 6)));
});

testOnWindows('--keep passes over a piece whose deletion is pending', async () => {
  box.write('log', '1\n');
  const reader = win.spawn('node.exe', ['-p', "process.stdin.resume(), fs.openSync('log', 'r')"]);
  await shows(reader, '\n');
  expect(await streamtool('tee -q --rotate-size=2 --keep=0 log', '2\n3\n')).toEqual(printed(''));
  await stop(reader);
  await eventually(() => expect(box.list()).toEqual(['log']));
});

testOnWindows.each(['log', 'log.gz'])('%s is followed through fast rotation', async (name) => {
  const writer = await writing(
    `--to=${name} --rotate-size=4K${name === 'log' ? '' : ' -z'}`,
    '1\n',
  );
  const reader = start(`cat --rotated -f ${name.toUpperCase()}`);
  await shows(reader, '1\n');
  for (let batch = 0; batch < 20; batch++) {
    writer.stdin.write(numbers(batch * 2000 + 2, batch * 2000 + 2001));
    await shows(writer, `\n${batch * 2000 + 2001}\n`);
  }
  writer.stdin.end();
  expect(await writer.result).toMatchObject({ status: 0, stderr: '' });
  await shows(reader, '\n40001\n');
  const { stdout, stderr } = await stop(reader);
  expect([stdout === numbers(1, 40_001), stderr]).toEqual([true, '']);
});

testOnWindows('a log that is moved, emptied or deleted goes on under its name', async () => {
  const writer = await writing('--rotate-size=1M log', '1\n');
  const reader = start('cat -f log');
  await shows(reader, '1\n');
  const changes = ["renameSync('log', 'old')", "writeFileSync('log', '')", "unlinkSync('log')"];
  for (const [index, change] of changes.entries()) {
    expect(await win.node(`fs.${change}`, { env })).toEqual(printed(''));
    writer.stdin.write(`${index + 2}\n`);
    await shows(reader, `${index + 2}\n`);
  }
  writer.stdin.end();
  expect(await writer.result).toEqual(printed(numbers(1, 4)));
  expect(await stop(reader)).toEqual({ stdout: numbers(1, 4), stderr: '' });
  expect(box.list().map(box.read)).toEqual(['4\n', '1\n']);
});

testOnWindows('a deletion that completes just after a refused open is no error', async () => {
  const refusedOnce = (line, input) =>
    win.streamtool(line.split(' '), input, { ...env, JUST_DELETED: 'log' });
  expect(await refusedOnce('tee -q --rotate-size=2 log', '1\n2\n')).toEqual(printed(''));
  expect(await refusedOnce('cat --rotated log')).toEqual(printed('1\n2\n'));
  fs.rmSync(box.path('log'));
  expect(await refusedOnce('cat --rotated log')).toEqual(printed('1\n'));
});

testOnWindows('a follower ends when its own reader has gone', async () => {
  box.write('log', '1\n');
  const reader = start('cat -f log');
  await shows(reader, '1\n');
  reader.stdout.leave();
  expect(await reader.result).toMatchObject({ status: 141, stderr: '' });
});
