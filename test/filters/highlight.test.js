import { expectAtEveryCut } from '../support/harness';

const [ON, OFF] = ['\x1b[01;31m', '\x1b[m'];

test.each([
  [[/b+/, /bc/], 'abbcd\r\nx\nb', `a${ON}bbc${OFF}d\r\nx\n${ON}b${OFF}`],
  [[/3/], '\x1b[32ma3b\x1b[m 3\n', `\x1b[32ma${ON}3${OFF}\x1b[32mb\x1b[m ${ON}3${OFF}\x1b[m\n`],
  [[/a.*b/], 'a\x1b]0;t\x07b\n', `${ON}a${OFF}\x1b]0;t\x07${ON}b${OFF}\n`],
  [[/^|é/u, /é$/u], '\xff\xc3\xa9\n\n', `\xff${ON}\xc3\xa9${OFF}\n\n`],
])('%s in %j', (patterns, input, expected) => {
  expectAtEveryCut({ kind: 'highlight', patterns }, input, expected);
});
