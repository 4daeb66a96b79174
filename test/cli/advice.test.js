import { readArguments, rejectCommand } from '../../src/cli/parsing/arguments';
import { useSandbox } from '../support/sandbox';

const box = useSandbox();

test.each([
  ['tee --grep x', '--grep: unknown option; use --match RE'],
  ['tee --grep=x', 'use --match RE'],
  ['tee --match x -v', 'use --exclude RE'],
  ['tee --gzip', 'use --compress'],
  ['tee -z9', 'use --compress=gzip:9'],
  ['run --tty ls', 'use --pty'],
  ['tee --tty', "use 'streamtool run --pty'"],
  ['tee --pty', "it belongs to 'streamtool run'"],
  ['tee --rotate 5', 'use --rotate-size SIZE or --rotate-every daily'],
  ['tee --keep-s 1G', 'did you mean --keep-size?'],
  ['tee --daily', 'use --rotate-every daily'],
  ['tee --max-age 7d', 'use --keep-age DURATION'],
  ['cat --retry', 'use -F'],
  ['run --retry 3 ls', 'use --best-effort (it retries an output, and never a command)'],
  ['tee -f', "as --follow it belongs to 'streamtool cat'"],
  ['tee --time-format %T', 'use --timestamp=FORMAT'],
  ['cat --merge a b', 'use --by-time'],
  ['run --last 5 ls', 'use --tail N'],
  ['run -25 ls', 'use --tail 25'],
  ['tee -o log', 'use --to FILE'],
  ['tee --line-buffered', 'leave it out'],
  ['tee -c', "as --shell it belongs to 'streamtool run'"],
  ['tee --rotat', 'did you mean --rotate-size or --rotate-every?'],
  ['run --max-time 5 ls', '--timeout DURATION'],
  ['cat -v', "pipe it to 'cat -v'; otherwise use --exclude RE"],
  ['cat -25', 'use --last 25'],
  ['tee -n -w 3', 'use --number --number-width N'],
  ['cat --match x -w', "use --match '\\bWORD\\b'"],
  ['tee -n -v 10', 'use --number-start N'],
  ['tee -n -s :', 'use --number-separator S'],
  ['cat --level error', "use --match 'ERROR|FATAL' --ignore-case"],
  ['tee -z --level 9', 'use --compress=gzip:9'],
  ['cat -c --match X', "pipe the lines to 'wc -l'"],
  ['cat -dc a.gz', 'leave it out'],
  ['run --timeout 1s -s INT ls', 'use --timeout-signal SIGNAL'],
  ['run --config ci ls', 'use --options FILE'],
  ['tee --zzzzzzzz', 'try --help'],
])('%s says what to type', (line, advice) => {
  const [command, ...argv] = line.split(' ');
  expect(() => readArguments(command, argv)).toThrow(advice);
});

test.each([
  ['chronic', "use 'streamtool run --on-failure -- COMMAND'"],
  ['tail', "use 'streamtool cat --last 10 --follow FILE'"],
  ['journalctl', "use 'streamtool cat --rotated --since TIME FILE'"],
  ['logger', '--syslog=TAG'],
  ['--rotate', "as in 'streamtool tee --rotate-size SIZE'"],
  ['printenv', "use 'streamtool run printenv'"],
  ['rnu', 'did you mean run?'],
  ['absent.log', "use 'streamtool tee absent.log'"],
  [__filename, "to read it, use 'streamtool cat "],
  ['--pty', "as in 'streamtool run --pty'"],
  ['--grep', "as in 'streamtool tee --match RE'"],
  ['-V', "use 'streamtool --version'"],
])('the first word %s', (word, advice) => expect(() => rejectCommand(word)).toThrow(advice));

test.each([
  ['nl app.log', '', '     1\ta\n'],
  ['-n app.log', '', '     1\ta\n'],
  ['gzip app.log', '; streamtool cat app.log.gz', 'a\n'],
  ['-oL ls', ' ls', 'app.log\n'],
])('what is advised for %s does that job, and empties no file', async (line, more, output) => {
  box.write('app.log', 'a\n');
  const { stderr } = await box.sh(`streamtool ${line}`);
  const advised = /'(streamtool .*)'/.exec(stderr)[1];
  expect((await box.sh(advised + more)).stdout).toBe(output);
  expect(box.read('app.log')).toBe('a\n');
});

test.each([
  ["'echo a | cat'", 127, 'put --shell before it'],
  ['FOO=1 env', 127, "--shell 'NAME=VALUE COMMAND'"],
  ['cd /', 127, "--shell 'cd ...'"],
  ['build.log -- make', 127, 'use --to build.log'],
  ['plain', 127, 'write ./plain'],
  ['./plain', 126, 'chmod +x ./plain'],
  ['./dos', 127, 'save it with LF'],
  ['./orphan', 127, 'its interpreter, /absent, is missing'],
  ['-o log.txt make', 125, 'use --to FILE'],
  ['-z=9 make', 125, 'write gzip:9'],
])('run %s says what to type', async (line, status, advice) => {
  box.write('plain', '#!/bin/sh\n');
  box.write('dos', '#!/bin/sh\r\n');
  box.write('orphan', '#!/absent -x\n');
  const result = await box.sh(`chmod +x dos orphan; streamtool run ${line}`);
  expect(result.status).toBe(status);
  expect(result.stderr.split('\n')).toEqual([expect.stringContaining(advice), '']);
});

test('probe does not advise an option that it lacks', async () => {
  const { status, stderr } = await box.streamtool(['probe', 'sort | uniq']);
  expect([status, stderr]).toEqual([127, expect.stringMatching(/name one program/)]);
});

test("cat -A FILE says how to get the system cat's -A", async () => {
  const { status, stderr } = await box.streamtool(['cat', '-A', 'notes.txt']);
  expect([status, stderr]).toEqual([1, expect.stringContaining("pipe it to 'cat -A'")]);
});
