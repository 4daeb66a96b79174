// Every spelling that 0.4.0 added. Lines may be added here, and none may change.
import { readArguments } from '../../src/cli/parsing/arguments';
import { flagOf } from '../../src/cli/table/option';
import { printed, useSandbox } from '../support/sandbox';

const box = useSandbox();

// A value after a space is the next word.
const WITH_OUTPUTS = `--options some.options, --options=some.options, --filter keep.mjs,
  --filter=keep.mjs, --octet-counting, --flush-interval 1h30m`;

const SPELLINGS = {
  tee: `${WITH_OUTPUTS}, --keep-buffering`,
  run: `${WITH_OUTPUTS}, --timeout-signal QUIT, --timeout-signal=SIGINT, --timeout-signal 3,
    --signal-descendants`,
  cat: `${WITH_OUTPUTS}, --keep-buffering, --log-time`,
};

// The options without which some of those are refused, and the operands.
const RESTS = { tee: '--syslog', run: '--syslog --timeout=1m -- true', cat: '--syslog' };

test.each(Object.keys(SPELLINGS))('the flags of %s', async (command) => {
  const entries = SPELLINGS[command].split(/,\s+/);
  for (const typed of entries) {
    const [, spelling, value] = /^(--[a-z-]+)[ =]?(.*)$/.exec(typed);
    const { given, operands } = readArguments(command, [...typed.split(' '), 'operand']);
    const read = given.map((one) => [flagOf(one.option), one.value]);
    expect([typed, read, operands]).toEqual([typed, [[spelling, value]], ['operand']]);
  }
  box.write('some.options', '-n # a comment\n');
  box.write('keep.mjs', 'export default { line: (bytes) => bytes };');
  const words = [...entries, RESTS[command]].join(' ').split(' ');
  expect(await box.streamtool([command, ...words])).toEqual(printed(''));
});

test('probe takes a command', async () => {
  const { status, stdout } = await box.streamtool(['probe', '--json', '--', 'sh', '-c', 'true']);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    path: expect.any(String),
    kind: expect.any(String),
    unbufferedBy: 'unknown',
    advice: expect.any(String),
  });
  expect((await box.streamtool(['probe', 'no-such-command'])).status).toBe(127);
});
