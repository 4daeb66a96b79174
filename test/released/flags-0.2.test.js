// Every spelling that 0.2.0 added. Lines may be added here, and none may change.
import { compilePlan } from '../../src/cli/compile';
import { readArguments } from '../../src/cli/parsing/arguments';
import { flagOf } from '../../src/cli/table/option';

// Each entry is a spelling, with a value where it takes one, and the flag if that is spelled
// otherwise. A value after a space is the next word.
const WITH_OUTPUTS = `
  --to tls://h:1, --to tls://[::1]:1, --mkdir, --dated, --best-effort, --best-effort=1M,
  --render, --render=plain, --render=color, --screen-size 120x40, --ignore-case, --context 2,
  --context=0, -C 2 > --context, -C2 > --context, --html`;

// cat was new, and took the options that tee had in 0.1.0.
const FROM_TEE = `
  --help, -h > --help, --version, --to f, --to -, --to stderr:, --to tty:, --to fd:3,
  --to tcp://h:1, --to unix:s, --pipe wc, --quiet, -q > --quiet, --append, -a > --append,
  --rotate-size 1M, --rotate-every 1d, --keep 7, --strip-ansi, --strip-ansi=auto,
  --strip-color > --strip-ansi, --collapse-cr, --match a|b, --exclude a, --replace /a/b/i,
  --redact-env PATH, --max-line 1M, --number, -n > --number, --number-nonblank, --number-width 9,
  --number-start 0, --number-separator :, --number-format rz, --prefix p, --timestamp,
  --timestamp=%T, -t > --timestamp, -t=%T > --timestamp, --utc, --elapsed, --elapsed=%S, --delta,
  --delta=%S, --color, --color=never, --json, --to-encoding utf-16le, --from-encoding binary,
  --decompress, -d > --decompress, --compress, --compress=xz:0, -z > --compress, --buffer line,
  --flush-interval 2s, -p, --output-error, --output-error=exit, --progress, --stats,
  --ignore-interrupts, -i > --ignore-interrupts`;

const SPELLINGS = {
  tee: WITH_OUTPUTS,
  run: `${WITH_OUTPUTS}, --shell, -c > --shell, --keep-buffering, --on-failure`,
  cat: `${WITH_OUTPUTS}, ${FROM_TEE}, --rotated, --follow, -f > --follow, --last 0, --last=10,
    --raw, -b > --number-nonblank`,
};

test.each(Object.keys(SPELLINGS))('the flags of %s', (command) => {
  const companions = readArguments(command, ['-n', '--match=a']).given;
  const rotation = readArguments(command, ['--rotate-size=1M']).given;
  for (const entry of SPELLINGS[command].trim().split(/,\s+/)) {
    const [typed, longForm] = entry.split(' > ');
    const [, spelling, value] = /^(--[a-z-]+|-\w)[ =]?(.*)$/.exec(typed);
    const { given, operands } = readArguments(command, [...typed.split(' '), 'operand']);
    const read = given.map((one) => [flagOf(one.option), one.value]);
    expect([typed, read, operands]).toEqual([typed, [[longForm ?? spelling, value]], ['operand']]);
    const needed = spelling === '--keep' ? rotation : companions;
    compilePlan([...needed, ...given], ['file'], ['stdout']);
  }
});

test.each(['--append', '--ignore-interrupts', '--output-error', '--help', '--version'])(
  'cat takes every abbreviation of %s',
  (flag) => {
    for (let length = 3; length < flag.length; length++) {
      const { given } = readArguments('cat', [flag.slice(0, length)]);
      expect(given.map(({ option }) => flagOf(option))).toEqual([flag]);
    }
  },
);
