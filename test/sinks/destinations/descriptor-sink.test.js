import { printed, useSandbox, WITHOUT_NATIVE } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

test.each([
  ['with koffi', {}],
  ['without koffi', WITHOUT_NATIVE],
])('line-buffered writers of one pipe tear no line, %s', async (_, env) => {
  const writers =
    'for p in a b c; do streamtool run --buffer line --prefix $p: -- seq 100000 & done';
  const { stdout } = await box.sh(`{ ${writers}; wait; } | dd bs=1000 2>/dev/null`, { env });
  const lines = stdout.trimEnd().split('\n');
  expect(lines.filter((line) => !/^[abc]: ?\d+$/.test(line))).toEqual([]);
  expect(new Set(lines).size).toBe(300_000);
});

const failingWrites = (when) =>
  `: >log; echo hi | strace -o /dev/null -P "$PWD/log" -e inject=write:error=EAGAIN:when=${when} streamtool tee log`;

testWith('strace')('a write to a file is retried after EAGAIN', async () => {
  expect(await box.sh(failingWrites('1..2'))).toEqual(printed('hi\n'));
  expect(box.read('log')).toBe('hi\n');
});

testWith('strace')('a file that always answers EAGAIN fails', async () => {
  const stderr = 'streamtool: log: Resource temporarily unavailable\n';
  expect(await box.sh(failingWrites('1+'))).toEqual({ status: 1, stdout: 'hi\n', stderr });
});
