import { closeSync, openSync } from 'node:fs';
import { takeKey } from '../../../src/wrap/terminal/output';
import { useSandbox } from '../../support/sandbox';

const sandbox = useSandbox();

test.each([
  ['keys', 'q\x1b[1;5A\xc3\xa9', ['q', '\x1b[1;5A', '\xc3\xa9']],
  ['lines', 'one\ntwo\n', ['one\n', 'two\n', '\x04']],
])('typed %s are taken one at a time', (unit, typed, expected) => {
  sandbox.write('typed', Buffer.from(typed, 'latin1'));
  const fd = openSync(sandbox.path('typed'), 'r');
  const taken = expected.map(() => takeKey(fd, unit === 'lines'));
  closeSync(fd);
  expect(taken).toEqual(expected);
});
