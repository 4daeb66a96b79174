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
