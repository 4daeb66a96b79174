// Loggers in front of `createWritable`, in a project that has the package's files installed.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { printed, ROOT, useSandbox } from '../support/sandbox';
import { testWith } from '../support/tools';

const box = useSandbox();
let project;

beforeAll(() => {
  project = mkdtempSync(join(tmpdir(), 'st-writable-'));
  // Copies the files that are packed. `npm pack` would rebuild dist/, which other tests are using.
  const installed = join(project, 'streamtool');
  mkdirSync(installed);
  execFileSync('cp', ['-R', 'package.json', 'bin', 'dist', installed], { cwd: ROOT });
  mkdirSync(join(project, 'node_modules'));
  execFileSync('mv', [installed, join(project, 'node_modules')]);
  for (const name of ['pino', 'winston', 'koffi', '@types']) {
    symlinkSync(join(ROOT, 'node_modules', name), join(project, 'node_modules', name));
  }
});
afterAll(() => rmSync(project, { recursive: true, force: true }));
beforeEach(() => symlinkSync(join(project, 'node_modules'), box.path('node_modules')));

function runApp(code, script = 'node app.mjs') {
  box.write('app.mjs', `import { createWritable, filters } from 'streamtool';\n${code}`);
  return box.sh(script);
}

const textOf = (name) => readFileSync(box.path(name), 'utf8');
const numbers = (count) => Array.from({ length: count }, (_, index) => `${index}\n`).join('');
const messagesOf = (text, key) => text.replace(/.+/g, (line) => JSON.parse(line)[key]);

describe.each([
  ['running out of work', '', 0],
  ['process.exit()', 'process.exit(3)', 3],
  ['process.exit() in a promise callback', 'Promise.resolve().then(() => process.exit())', 0],
  ['an uncaught error', "setTimeout(() => { throw new Error('oops'); })", 1],
  ['an unhandled rejection', "Promise.reject(new Error('oops'))", 1],
  ['process.exit() in an exit listener', "process.on('exit', () => process.exit(4))", 4],
  ['an error in an exit listener', "process.on('exit', () => { throw 1; }); process.exit(5)", 5],
])('at an end by %s', (_, ending, status) => {
  test("pino's lines are in a closed archive, with that of an exit listener", async () => {
    const code = `import pino from 'pino';
      const log = pino(createWritable('log.gz', [filters.compress()]));
      process.on('exit', () => log.info('bye'));
      for (let index = 0; index < 5000; index++) log.info(String(index));
      log.fatal('why'); ${ending}`;
    const result = await runApp(code, 'node app.mjs 2>/dev/null; echo $?; zcat log.gz >log');
    expect(result).toEqual(printed(`${status}\n`));
    expect(messagesOf(textOf('log'), 'msg')).toBe(`${numbers(5000)}why\nbye\n`);
  });
});

test('winston, pino and Console, in a strict TypeScript project', async () => {
  const source = `import { Console } from 'node:console';
    import pino from 'pino';
    import winston from 'winston';
    import { createWritable, filters } from 'streamtool';
    const stream = createWritable({ to: 'winston.gz' }, [filters.compress()]);
    const log = winston.createLogger({ transports: [new winston.transports.Stream({ stream })] });
    for (let index = 0; index < 5001; index++) log.info(String(index));
    pino(createWritable('pino')).fatal('why');
    new Console(createWritable('console', [filters.redact('hunter2')])).log('is %s', 'hunter2');
    // @ts-expect-error There is no such option.
    void (() => createWritable({ to: 'log', size: 1 }));
    process.exit(0);`;
  box.write('use.mts', source);
  const script = `"${ROOT}/node_modules/.bin/tsc" --strict --skipLibCheck --module nodenext --types node use.mts &&
    node use.mjs && zcat winston.gz >winston`;
  expect(await box.sh(script)).toEqual(printed(''));
  expect(messagesOf(textOf('winston'), 'message')).toBe(numbers(5001));
  expect(messagesOf(textOf('pino'), 'msg')).toBe('why\n');
  expect(textOf('console')).toMatch(/^is (?!hunter2)\S+\n$/);
});

test('rotated pieces hold many times the queue, in order, after a change of folder', async () => {
  const code = `const log = createWritable({ to: 'logs/a.gz', mkdir: true, rotateSize: '100K' }, [filters.compress()]);
    process.chdir('node_modules');
    for (let index = 0; index < 400000; index++) log.write(index + '\\n');
    process.exit();`;
  const script = `node app.mjs && gzip -t logs/*.gz && test $(ls logs | wc -l) -gt 2 &&
    streamtool cat --rotated logs/a.gz | cmp - <(seq 0 399999)`;
  expect(await runApp(code, script)).toEqual(printed(''));
});

testWith('xz', 'zstd')('every format is closed, and so is a page', async () => {
  const code = `for (const format of ['xz', 'zstd', 'brotli']) {
      createWritable(format, [filters.compress(format)]).write(format + '\\n');
    }
    createWritable('page', [filters.html()]).write('a\\n');
    process.exit();`;
  const result = await runApp(code, 'node app.mjs && xz -d <xz && zstd -d <zstd');
  expect(result).toEqual(printed('xz\nzstd\n'));
  expect(String(brotliDecompressSync(readFileSync(box.path('brotli'))))).toBe('brotli\n');
  expect(textOf('page')).toMatch(/<\/html>\s*$/);
});

test('large, empty, encoded and corked writes arrive unchanged', async () => {
  const code = `const log = createWritable('log');
    log.write('\\u20ac'.repeat(1e6)); log.write(''); log.write('6869', 'hex');
    log.cork(); log.cork(); log.write(new Uint8Array([33]));
    process.exit();`;
  expect(await runApp(code)).toEqual(printed(''));
  expect(textOf('log') === `${'\u20ac'.repeat(1e6)}hi!`).toBe(true);
});

test('a line has the time of its write, although the target opens later', async () => {
  const code = `const log = createWritable('fifo', [filters.timestamp({ utc: true })]);
    const before = Date.now();
    log.write('a\\n');
    console.log(before, Date.now());`;
  const script = 'mkfifo fifo; node app.mjs | { read times; sleep 0.3; echo $times $(cat fifo); }';
  const [before, after, stamp] = (await runApp(code, script)).stdout.split(' ');
  expect(Date.parse(stamp)).toBeGreaterThanOrEqual(Number(before));
  expect(Date.parse(stamp)).toBeLessThanOrEqual(Number(after));
});

test("pino's fatal line is in the file before a signal can kill the process", async () => {
  const code = `import pino from 'pino';
    pino(createWritable('log')).fatal('why');
    process.kill(process.pid, 'SIGKILL');`;
  await runApp(code);
  expect(messagesOf(textOf('log'), 'msg')).toBe('why\n');
});

test.each(['end', 'destroy'])('%s() closes the archive before the close event', async (method) => {
  const code = `import { execSync } from 'node:child_process';
    const log = createWritable('log.gz', [filters.compress()]);
    log.write('a\\n');
    log.${method}().on('close', () => execSync('zcat log.gz', { stdio: 'inherit' }));`;
  expect(await runApp(code)).toEqual(printed('a\n'));
});

describe('a failure', () => {
  test.each([
    ['in the worker', '[]'],
    ['in this thread', '[{ line: (bytes) => bytes }]'],
  ])('%s is emitted with its code', async (_, list) => {
    const code = `const alive = setInterval(() => {}, 1000);
      createWritable('missing/log', ${list}).on('error', (error) => {
        console.log(error.code);
        clearInterval(alive);
      });`;
    expect(await runApp(code)).toEqual(printed('ENOENT\n'));
  });

  test.each(['', 'process.exit(0)'])('at the exit is printed, with status 1: %s', async (exit) => {
    const code = `new console.Console(createWritable('missing/log')).log('a'); ${exit}`;
    const { status, stderr } = await runApp(code);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/no such file or directory/i)]);
  });

  test('is not hidden by a Console that keeps logging', async () => {
    const code = `const log = new console.Console(createWritable('missing/log'));
      for (let index = 0; index < 1e5; index++) log.log('a line that fills the queue');
      setTimeout(() => {}, 500);`;
    const { status, stderr } = await runApp(code);
    expect([status, stderr]).toEqual([1, expect.stringContaining('ENOENT')]);
  });

  test('ends the wait for a target that takes nothing', async () => {
    const code = `createWritable(1).write('a'.repeat(5e5)); process.exit(0);`;
    const script = 'mkfifo fifo; node app.mjs 1<>fifo';
    const { status, stderr } = await runApp(code, script);
    expect([status, stderr]).toEqual([1, expect.stringContaining('took nothing for 30s')]);
  });
});

describe("with a filter of one's own", () => {
  const code = `const upper = { line: (bytes) => String(bytes).toUpperCase() };
    createWritable('log.gz', [upper, filters.compress()]).write('a\\n');`;

  test('the archive is closed when the process runs out of work', async () => {
    expect(await runApp(code, 'node app.mjs && zcat log.gz')).toEqual(printed('A\n'));
  });

  test('process.exit() reports the loss', async () => {
    const { status, stderr } = await runApp(`${code} process.exit(0);`);
    expect([status, stderr]).toEqual([1, expect.stringContaining('output may be lost')]);
  });
});

test('a stream can be the target', async () => {
  const code = `createWritable(process.stdout, [filters.tail(1)]).write('a\\nb\\n');`;
  expect((await runApp(code)).stdout).toMatch(/^b\n$/m);
});

test.each(['esm', 'cjs'])('in a minified bundle of format %s', async (format) => {
  const code = `const list = [filters.match(/a+b/), filters.toEncoding('shift_jis'), filters.compress()];
    createWritable('log.gz', list).write('x\\naab\\u3042\\n');
    process.exit();`;
  const bundle = format === 'esm' ? 'out.mjs' : 'out.cjs';
  const script = `"${ROOT}/node_modules/.bin/esbuild" app.mjs --bundle --minify --platform=node \\
    --format=${format} --external:koffi --outfile=${bundle} --log-level=warning &&
    rm node_modules && node ${bundle} && zcat log.gz`;
  expect(await runApp(code, script)).toEqual(printed('aab\x82\xa0\n'));
});

test('the first writable is refused in an exit listener, where nothing could finish it', async () => {
  const { stderr } = await runApp("process.on('exit', () => createWritable('log').write('a'));");
  expect(stderr).toContain('before the process begins to exit');
});

test('a preloaded module can create one', async () => {
  const preload = "require('streamtool').createWritable({ to: 'log', append: true }).write('a');";
  box.write('preload.cjs', preload);
  const script = `NODE_OPTIONS='-r ./preload.cjs' node --input-type=module -e '' && cat log`;
  expect(await box.sh(script)).toEqual(printed('a'));
});

test('a write from an exit listener that runs after the close is reported', async () => {
  const code = `const log = createWritable('log');
    process.once('beforeExit', () => process.on('exit', () => log.write('a')));`;
  const { status, stderr } = await runApp(code);
  expect([status, stderr]).toEqual([1, expect.stringContaining('output is lost')]);
});

test("a writable in the application's worker is finished when that exits", async () => {
  const code = `import { isMainThread, Worker } from 'node:worker_threads';
    if (isMainThread) new Worker('./app.mjs');
    else {
      createWritable('log.gz', [filters.compress()]).write('a\\n');
      process.exit();
    }`;
  expect(await runApp(code, 'node app.mjs && zcat log.gz')).toEqual(printed('a\n'));
});

test.each(['--runInBand', '--maxWorkers=2 --no-cache'])(
  'an archive that a Jest test never ends is complete (%s)',
  async (mode) => {
    for (const name of ['a', 'b']) {
      const code = `const { createWritable, filters } = require('streamtool');
        test('logs', () => void createWritable('${name}.gz', [filters.compress()]).write('line\\n'));`;
      box.write(`${name}.test.js`, code);
    }
    box.write('package.json', '{ "jest": { "transform": {} } }');
    const jest = `node ${ROOT}/node_modules/jest/bin/jest.js --no-watchman ${mode}`;
    const result = await box.sh(`${jest} 2>report && gzip -dc a.gz b.gz || cat report`);
    expect(result).toEqual(printed('line\nline\n'));
  },
);

test('a second writable that would empty the same file is refused', async () => {
  const code = `createWritable('same.log').write('first\\n');
    try { createWritable('./same.log'); } catch (error) { console.log(error.message); }
    for (const line of ['a\\n', 'b\\n']) createWritable({ to: 'both.log', append: true }).write(line);`;
  const refusal = './same.log: has a writable already; share that one, or give both append\n';
  expect(await runApp(code, 'node app.mjs && sort same.log both.log')).toEqual(
    printed(`${refusal}a\nb\nfirst\n`),
  );
});
