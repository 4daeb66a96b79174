import { WINDOWS } from '../../../src/system/files/rules/windows';

const { deviceNamed, fitDatedName, invalidNameError } = WINDOWS;

test('a colon is refused anywhere but after a drive or a device', () => {
  expect(invalidNameError('C:\\logs\\10:20.log')?.message).toContain("':'");
  for (const name of ['C:\\logs\\a.log', '\\\\?\\C:\\a.log', 'NUL:']) {
    expect(invalidNameError(name)).toBeUndefined();
  }
});

test('a time of day loses its colons, and the drive keeps its own', () => {
  expect(fitDatedName('C:\\logs\\10:20:30.log')).toBe('C:\\logs\\10-20-30.log');
});

test('device names are recognised in any folder and any case', () => {
  const names = ['nul', 'logs\\NUL', '/dev/null', 'null', 'annul'];
  expect(names.filter(deviceNamed)).toEqual(['nul', 'logs\\NUL', '/dev/null']);
});
