import { ROOT, printed, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

const compile = (compiler) => `${compiler} -o program "$FIXTURES/echo-lines.c"`;
const sh = (lines, env) => box.sh(['set -e', ...lines].join('\n'), { env });

/** A command line that prints what the library's `run` captures. */
const library = (args, entry = `${ROOT}/dist/index.js`) =>
  `node -e 'require("${entry}").run(${args}).then((r) => process.stdout.write(r.stderr + r.stdout))'`;

testWith(
  'stdbuf',
  'gcc',
  'make',
)('AddressSanitizer starts, and keeps its options', async () => {
  box.write('Makefile', 'all:\n\t@./program\n\t@echo $$ASAN_OPTIONS\n');
  const lines = [
    compile('gcc -fsanitize=address'),
    'echo 1 | streamtool run ./program',
    'echo 2 | streamtool run make',
    `echo 3 | ${library('"sh", ["-c", "./program"]')}`,
  ];
  expect(await sh(lines, { ASAN_OPTIONS: 'detect_leaks=0' })).toEqual(
    printed('1\n2\ndetect_leaks=0:verify_asan_link_order=0\n3\n'),
  );
});

testWith('stdbuf', 'musl-gcc')('a musl program runs, as the command or its child', async () => {
  const lines = [
    compile('musl-gcc'),
    'echo 1 | streamtool run ./program',
    'echo 2 | streamtool run sh -c "./program | cat"',
    `echo 3 | ${library('"./program"')}`,
  ];
  expect(await sh(lines)).toEqual(printed('1\n2\n3\n'));
});

testWith('stdbuf', 'musl-gcc')('a program of another kind gets no library', async () => {
  const lines = [
    'mkdir tools; musl-gcc -o tools/preloaded "$FIXTURES/print-preload.c"',
    'echo "#!$PWD/tools/preloaded" > direct; echo "#!/usr/bin/env -S A=1 preloaded -x" > by-env',
    'chmod +x direct by-env',
    library('"preloaded", [], { cwd: "tools", env: { PATH: "/nowhere:." } }'),
    'PATH=$PWD/tools:$PATH',
    'for command in preloaded ./direct ./by-env; do streamtool run $command; done',
  ];
  expect(await sh(lines)).toEqual(printed('nothing\n'.repeat(4)));
});

test('--keep-buffering adds nothing to the environment', async () => {
  const lines = [
    'show() { "$@" env | grep -v ^_= | sort; }',
    'diff <(show) <(show streamtool run --keep-buffering --to log)',
    'diff <(show) <(show streamtool run --keep-buffering --pty)',
    `${library('"/usr/bin/env", [], { keepBuffering: true, env: { A: "1" } }')}`,
    'streamtool run --keep-buffering --to log sh -c "test -p /dev/stdout"',
  ];
  expect(await sh(lines)).toEqual(printed('A=1\n'));
});

test.each([
  ['--keep-buffering -oL', '--output: cannot be used with --keep-buffering'],
  ['-i0 --keep-buffering', '--keep-buffering: cannot be used with -i, -o or -e'],
])('%s is refused', async (options, message) => {
  expect(await box.sh(`streamtool run ${options} echo started`)).toEqual({
    status: 125,
    stdout: '',
    stderr: `streamtool: ${message}\n`,
  });
});

testWith('ruby')('Ruby starts when the file that unbuffers it is missing', async () => {
  const lines = [
    `mkdir copy; cp -r "${ROOT}"/{bin,dist} copy`,
    `"${ROOT}/node_modules/.bin/esbuild" copy/dist/index.js --bundle --platform=node --packages=external --log-level=error > bundled.js`,
    `copy/bin/streamtool.js run sh -c 'ruby -e "$0"; rm -r copy/dist/unbuffer/ruby; ruby -e "$0"' 'p STDOUT.sync'`,
    library('"ruby", ["-e", "p 1"]', './bundled.js'),
  ];
  expect(await sh(lines)).toEqual(printed('true\nfalse\n1\n'));
});

testWith('perl')('perl -T runs, though it ignores PERL5OPT', async () => {
  expect(await box.sh(`streamtool run perl -T -e 'print $|'`)).toEqual(printed('0'));
});
