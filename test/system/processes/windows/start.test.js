import { findCommandFile } from '../../../../src/system/processes/windows/start';
import { useSandbox } from '../../../support/sandbox';

const sandbox = useSandbox();

test('on Windows, npm means npm.cmd and not the Unix script next to it', () => {
  sandbox.write('npm', '');
  sandbox.write('npm.cmd', '');
  const lookup = { cwd: sandbox.path('.'), env: { Path: '', PathExt: '.EXE;.CMD' } };
  expect(findCommandFile('npm', lookup)).toBe(sandbox.path('npm.cmd'));
});
