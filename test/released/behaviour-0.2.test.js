// The statuses and output formats that 0.2.0 added, which scripts rely on.
import { useSandbox } from '../support/sandbox';

const box = useSandbox();
beforeEach(() => box.write('f', 'a\nb\nc\nd\ne\n'));

test.each([
  ['cat --no-such-option', 1, ''],
  ['cat --last 1 f missing', 1, 'e\n'],
  ['cat --match absent f', 0, ''],
  ["cat --match 'A|E' --ignore-case -C 1 f", 0, 'a\nb\n--\nd\ne\n'],
  ['tee --html -a page', 1, ''],
  ['tee -q --to missing/f --best-effort </dev/null', 0, ''],
  ['run --keep-buffering -oL true', 125, ''],
  ["run -c 'echo a; exit 42'", 42, 'a\n'],
  ['run --on-failure echo a', 0, ''],
  ["run --on-failure -c 'echo a; exit 3'", 3, 'a\n'],
  [String.raw`run --render printf '1\r\033[1m2\n'`, 0, '2\n'],
])('%s ends with %s', async (line, status, stdout) => {
  expect(await box.sh(`exec streamtool ${line}`)).toMatchObject({ status, stdout });
});
