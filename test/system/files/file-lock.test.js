import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { isLocked } from '../../../src/system/files/file-lock';
import { useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

function askAndClose(name) {
  const path = box.path(name);
  // A lower number is freed too, or opening the file again would make the closed one valid.
  const [lower, fd] = [openSync(path, 'r'), openSync(path, 'r')];
  const answer = isLocked({ fd, path });
  [lower, fd].forEach(closeSync);
  return answer;
}

testWith('flock')('a file may be closed while the check of its lock is pending', async () => {
  box.write('log', '');
  expect(await askAndClose('log')).toBe(false);
  const holder = box.spawn('flock', ['log', 'sh', '-c', 'echo locked; cat']);
  await once(holder.stdout, 'data');
  expect(await askAndClose('log')).toBe(true);
});
