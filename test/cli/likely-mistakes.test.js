import { printed, useSandbox } from '../support/sandbox';
import { openTerminal } from '../support/terminal';
import { testWith } from '../support/tools';

const box = useSandbox();

testWith('tmux').each([
  ['-n', ['C-c'], 'precious\n'],
  ['-d', ['C-d'], 'precious\n'],
  ['-z', ['C-d'], 'precious\n'],
  ['-n', ['a', 'Enter', 'C-d'], '     1\ta\n'],
])('tee %s FILE at a terminal, then %j', async (flag, keys, left) => {
  box.write('notes', 'precious\n');
  const terminal = await openTerminal(box, { columns: 120 });
  terminal.enter(`streamtool tee ${flag} notes`);
  await terminal.shows(/reading the terminal.*streamtool cat/);
  expect(box.read('notes')).toBe('precious\n');
  terminal.press(...keys);
  await terminal.shows(/\n.*ready\$$/);
  expect(box.read('notes')).toBe(left);
});

const SLIPS = `echo a | streamtool tee -qt %H:%M
  echo a | streamtool tee -q --to x.gz
  echo a | gzip | streamtool tee -q --to copy.gz
  streamtool run -q --to y.zst echo a
  streamtool run -q --to db:514 --to %F.log --to stderr --to fd:1 true
  echo a | streamtool tee -qi --match a
  echo a | streamtool tee -qn 10
  echo a | streamtool cat -f --tail 0
  echo a | streamtool tee -q --best-effort 1M
  echo a | streamtool tee -q --syslog app
  echo a | streamtool tee -q --match '[[:digit:]]' --exclude 'a\\|b' --replace '/(a)/\\1/' -z 9`;

testWith('tmux')('likely mistakes are warned of at a terminal, and carried out', async () => {
  const terminal = await openTerminal(box, { columns: 120 });
  expect((await terminal.run(SLIPS)).split('\n')).toEqual([
    "streamtool: %H:%M: taken as a file; as a value, write --timestamp='%H:%M'",
    'streamtool: x.gz: written uncompressed despite its name; -z compresses',
    'streamtool: y.zst: written uncompressed despite its name; -z compresses',
    'streamtool: db:514: taken as a file; for a socket, write tcp://db:514',
    'streamtool: %F.log: taken as a file; --dated expands its time codes',
    'streamtool: stderr: taken as a file; for the stream, write stderr:',
    'streamtool: -i: ignores interrupts, as in tee; for patterns, use --ignore-case',
    "streamtool: -n: numbers lines; for the last ones, use 'streamtool cat --last 10'",
    'streamtool: --tail: writes only at the end; to follow from the last lines, use --last',
    "streamtool: 1M: taken as a file; as a value, write --best-effort='1M'",
    "streamtool: app: taken as a file; as a value, write --syslog='app'",
    "streamtool: 9: taken as a file; as a value, write --compress='gzip:9'",
    expect.stringMatching(/--exclude: .*write a\|b$/),
    expect.stringMatching(/--replace: .*write \$1 for/),
    expect.stringMatching(/--match: .*\[:digit:\]$/),
    'status 0',
  ]);
  expect(['%H:%M', 'x.gz', 'y.zst'].map(box.read)).toEqual([
    expect.stringMatching(/ a\n$/),
    'a\n',
    'a\n',
  ]);
});

testWith('tmux')('a tag that is taken as the command is warned of', async () => {
  const terminal = await openTerminal(box, { columns: 120 });
  const shown = await terminal.run(
    'streamtool run --syslog true; streamtool run --syslog my-app -- true',
  );
  expect(shown.split('\n')[0]).toBe(
    "streamtool: my-app: taken as the command; as a value, write --syslog='my-app'",
  );
});

test('a script gets no such warning', async () => {
  expect(await box.sh(SLIPS)).toEqual(printed(''));
});
