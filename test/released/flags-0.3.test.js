// Every spelling that 0.3.0 added. Lines may be added here, and none may change.
import { compilePlan } from '../../src/cli/compile';
import { readArguments } from '../../src/cli/parsing/arguments';
import { flagOf } from '../../src/cli/table/option';

// Each entry is a spelling, with a value where it takes one, and the flag if that is spelled
// otherwise. A value after a space is the next word. Any readable file will do for a secret.
// --tls-cert and --tls-key need a real certificate, so behaviour-0.3.test.js has them.
const WITH_OUTPUTS = `
  --rotate-every hourly, --rotate-every daily, --rotate-every=weekly, --keep-size 1G,
  --keep-age 7d, --after-context 2,
  -A 2 > --after-context, -A2 > --after-context, --before-context=0, -B 2 > --before-context,
  -B2 > --before-context, --multiline, --multiline=^ERROR, --redact-env *_NO_SUCH_TOKEN,
  --redact-file package.json, --head 0, --head=20, --tail 0, --tail=60, --mark a|b, --json=merge,
  --syslog, --syslog=app`;

const SPELLINGS = {
  tee: WITH_OUTPUTS,
  run: `${WITH_OUTPUTS}, --pty=full, --pty=output, --timeout 5m, --idle-timeout=1.5s,
    --kill-after 250ms, --linger 0, --linger=2s`,
  cat: `${WITH_OUTPUTS}, -F, --since 02:10, --since=2h, --until 2026-01-01T00:00:00Z, --by-time,
    --time-format %d/%m/%Y_%T, --with-filename, -H > --with-filename`,
};

// The options without which each of these is refused.
const COMPANIONS = {
  '--keep-size': '--rotate-size=1M',
  '--keep-age': '--rotate-size=1M',
  '--mark': '--tail=1',
  '--kill-after': '--timeout=1s',
  '--time-format': '--by-time',
};

test.each(Object.keys(SPELLINGS))('the flags of %s', (command) => {
  const streams = command === 'run' ? ['stdout', 'stderr'] : ['stdin'];
  for (const entry of SPELLINGS[command].trim().split(/,\s+/)) {
    const [typed, longForm] = entry.split(' > ');
    const [, spelling, value] = /^(--[a-z-]+|-\w)[ =]?(.*)$/.exec(typed);
    const { given, operands } = readArguments(command, [...typed.split(' '), 'operand']);
    const read = given.map((one) => [flagOf(one.option), one.value]);
    expect([typed, read, operands]).toEqual([typed, [[longForm ?? spelling, value]], ['operand']]);
    const needed = readArguments(command, (COMPANIONS[spelling] ?? '--match=a').split(' ')).given;
    compilePlan([...needed, ...given], ['file'], streams);
  }
});
