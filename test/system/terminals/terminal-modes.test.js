import { closeSync } from 'node:fs';
import { libc } from '../../../src/system/libc';
import * as modes from '../../../src/system/terminals/terminal-modes';
import { createTerminal } from '../../../src/system/terminals/terminals';

test('a new terminal reads lines and turns Ctrl-C into a signal, and a raw one does neither', () => {
  const { readEnd, writeEnd } = createTerminal(libc());
  const ordinary = modes.readModes(writeEnd);
  [readEnd, writeEnd].forEach((fd) => closeSync(fd));
  const both = [ordinary, modes.asRaw(ordinary)];
  expect(both.map(modes.readsLines)).toEqual([true, false]);
  const signals = both.map((each) => new modes.SignalKeys().signalsOf(each, Buffer.from('\x03')));
  expect(signals).toEqual([['SIGINT'], []]);
});
