// Installs the package as users do. The dependencies come from npm's cache, or from the registry.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { examplesOf } from '../../support/examples';
import { brokenLinks } from '../../support/links';
import { printed, ROOT, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const SLOW = 600_000;
jest.setTimeout(SLOW);

const box = useSandbox();
const env = { ...process.env, npm_config_prefer_offline: 'true', npm_config_audit: 'false' };
const inFolder = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

let clone, tarball, firstRun;

// A copy, since packing builds, and other tests are using the build in the checkout.
beforeAll(() => {
  clone = mkdtempSync(join(tmpdir(), 'st-clone-'));
  for (const name of readdirSync(ROOT)) {
    if (/^(node_modules|dist|build|\.git)$|\.(tgz|txt)$/.test(name)) continue;
    cpSync(join(ROOT, name), join(clone, name), { recursive: true });
  }
  firstRun = inFolder(clone, 'bash', '-c', examplesOf('README.md', 'sh')[0].code.split('\n')[0]);
  tarball = join(clone, inFolder(clone, 'npm', 'pack', '--silent').trim());
}, SLOW);

afterAll(() => rmSync(clone, { recursive: true, force: true }));

async function installAndUse(...args) {
  const project = box.path('a project');
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{}');
  inFolder(project, 'npm', 'install', ...args);
  const script = `cd 'a project'; PATH=$PWD/node_modules/.bin:$PATH
    echo a | npx --no-install streamtool tee --number log.txt; cat log.txt
    streamtool run --pty sh -c 'test -t 1 && echo terminal'
    echo b | streamtool tee --to-encoding utf-16be
    node --input-type=module -e "import { run } from 'streamtool'; console.log((await run('true')).status)"`;
  const result = await box.sh(script, { env: { npm_config_update_notifier: 'false' } });
  expect(result).toEqual(printed('     1\ta\n     1\ta\nterminal\n\0b\0\n0\n'));
}

test("the README's first command works on a fresh clone", () => {
  expect(firstRun).toMatch(/^ {5}1\t\S/m);
});

test('the package holds only what users need', () => {
  const files = inFolder(clone, 'tar', '-tzf', tarball).trim().split('\n');
  const wanted =
    /^package\/(bin\/.*\.js|dist\/.*\.(js|d\.ts|rb|conf|txt)|docs\/.*\.(md|png)|man\/streamtool\.1|package\.json|(README|CHANGELOG)\.md|LICENSE)$/;
  expect(files.filter((file) => !wanted.test(file))).toEqual([]);
});

test("the links of the package's manual stay inside the package", () => {
  inFolder(box.dir, 'tar', '-xzf', tarball);
  expect(brokenLinks(box.path('package'))).toEqual([]);
});

testWith('ruby', 'perl')(
  'from the tarball, with no install script, in a path with spaces',
  async () => {
    await installAndUse('--ignore-scripts', tarball);
    const script = `cd 'a project'; node_modules/.bin/streamtool run sh -c "ruby -e 'p STDOUT.sync'; perl -e 'print \\$|'"`;
    expect(await box.sh(script)).toEqual(printed('true\n1'));
  },
);

test('from the tarball, with types that a strict project accepts', async () => {
  await installAndUse(tarball);
  const source = `import { createFanOut, filters, run, type Filter } from 'streamtool';
    import type { ChunkFilter, Inlet, RunOptions, StepResult, TargetSink } from 'streamtool';
    const own: Filter = { line: (bytes) => bytes.toString('hex') };
    createFanOut().add(process.stdout, [own, filters.number({ width: 2 })]);
    export const status: number | null = (await run('true')).status;
    const upper: ChunkFilter = { chunk: (bytes): StepResult => String(bytes).toUpperCase() };
    const file: TargetSink = { to: 'log.gz', rotateSize: '1M', keep: 3, bestEffort: true };
    const log = createFanOut({ onWarning: console.error });
    log.add(file, [filters.render({ mode: 'color' }), filters.match('a', /b/, { context: 2 })]);
    const stdout: Inlet = log.inlet([upper]);
    const options: RunOptions = { stdout, input: 'a', signal: AbortSignal.abort(), timeout: 1 };
    export const timedOut: boolean = (await run('cat', [], options)).timedOut;
    await log.close();
    // @ts-expect-error There is no such format.
    filters.compress('rar');`;
  box.write('a project/use.mts', source);
  const options = ['--strict', '--noEmit', '--module', 'nodenext', '--types', 'node'];
  const typeRoots = ['--typeRoots', join(ROOT, 'node_modules/@types')];
  const tsc = join(ROOT, 'node_modules/.bin/tsc');
  expect(inFolder(box.path('a project'), tsc, ...options, ...typeRoots, 'use.mts')).toBe('');
});

testWith('git')('from a git URL', async () => {
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'all']]) {
    inFolder(clone, 'git', ...args);
  }
  await installAndUse(`git+file://${clone}`);
});

testWith('man')('installed as the README says, it has a manual page and a guide', async () => {
  const inPrefix = (script) =>
    inFolder(clone, 'bash', '-c', `export npm_config_prefix='${box.path('prefix')}'\n${script}`);
  inPrefix(examplesOf('README.md', 'sh')[1].code);
  expect(inPrefix('head -n 1 "$(npm root -g)/streamtool/docs/guide.md"')).toBe('# Guide\n');
  const { stdout, stderr } = await box.sh('PATH=$PWD/prefix/bin:$PATH MANWIDTH=80 man streamtool');
  expect([stdout, stderr]).toEqual([expect.stringContaining('--strip-ansi[=WHEN]'), '']);
});
