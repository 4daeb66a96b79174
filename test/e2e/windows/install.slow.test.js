import { printed, until } from '../../support/sandbox';
import { testOnWindows, useWindows } from '../../support/wine';

const win = useWindows();

testOnWindows('the package loads, with its native part', async () => {
  const script = `require('koffi').load('kernel32.dll');
    console.log(process.platform, typeof require('streamtool').run)`;
  expect(await win.node(script)).toEqual(printed('win32 function\n'));
});

testOnWindows('tee works in a pipeline of cmd.exe', async () => {
  const result = await win.cmd('echo a| streamtool tee --number log.txt');
  expect([result, win.box.read('log.txt')]).toEqual([printed('     1\ta\r\n'), '     1\ta\r\n']);
});

testOnWindows('tee passes each line on as it comes', async () => {
  const job = win.start(['tee']);
  job.stdin.write('a\n');
  await until(() => job.stdout.text === 'a\n');
  job.stdin.end('b\n');
  expect(await job.result).toEqual(printed('a\nb\n'));
});

testOnWindows('an npm script gets %Y, quotes and a filter from an option file', async () => {
  win.box.write('o', "--filter upper.mjs\r\n--to logs\\%Y.log --dated --mkdir --prefix 'a & '\r\n");
  win.box.write('upper.mjs', 'export default { line: (bytes) => String(bytes).toUpperCase() };');
  win.box.write('package.json', '{ "scripts": { "x": "echo b| streamtool tee --options o" } }');
  // Wine's cmd.exe echoes the first line of npm's own script.
  expect(await win.cmd('npm run -s x')).toEqual(printed(expect.stringMatching(/^B\r\n/m)));
  expect(await win.box.sh('cat logs/2???.log')).toEqual(printed('a & B\r\n'));
});
