// Runs the examples of the reference as they are printed.
import { mkdirSync, symlinkSync } from 'node:fs';
import { makeCertificates, makeClientCertificate, rsyslog } from '../../support/collectors';
import { examplesOf } from '../../support/examples';
import { unpack } from '../../support/peers';
import { eventually, printed, ROOT, until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();
const TIME = String.raw`\d{4}-\d\d-\d\dT[\d:.]{12}`;

// A small project for the examples to work on.
beforeEach(() => {
  box.write('Makefile', `all:\n\t@printf '\\033[1mcc\\033[m "a,b"\\n\\nlinked\\n'\n`);
  box.write('server.js', 'console.log("listening");\n');
  box.write(
    'check.js',
    'console.log("1%\\r100%\\n\\x1b[31mFAIL\\x1b[m " + process.env.API_TOKEN); process.exitCode = 3;',
  );
  box.write('package.json', JSON.stringify({ scripts: { test: 'node check.js' } }));
  box.write('.npmrc', 'loglevel=silent\nprogress=false\nupdate-notifier=false\n');
  mkdirSync(box.path('node_modules'));
  symlinkSync(ROOT, box.path('node_modules/streamtool'));
});

const run = (code) => box.sh(`set -e\n${code}`, { env: { API_TOKEN: 's3cret' } });

/** `define` gives each example of the page a test, by its heading. */
function describePage(page, define) {
  describe(`${page}:`, () => {
    const untested = examplesOf(page, 'sh');
    define((heading, tools, check) => {
      const at = untested.findIndex((example) => example.heading === heading);
      const [{ code }] = at === -1 ? [{}] : untested.splice(at, 1);
      testWith(...tools)(heading, () => check(code));
    });
    test('each example has a test', () => expect(untested).toEqual([]));
  });
}

describePage('docs/reference/ci.md', (recipe) => {
  const FAILING_RUN = `
    for (let line = 1; line <= 200; line++) {
      if (line === 50) console.error('FAIL 50');
      else console.log('ok ' + line);
    }
    process.exitCode = 3;`;

  async function expectShortView(code) {
    box.write('check.js', FAILING_RUN);
    // As on a CI runner, the console's stdout and stderr are two pipes.
    const { status, stdout } = await run(code);
    expect(status).toBe(3);
    expect(stdout).toContain(
      'ok 20\n[streamtool: lines 21 to 49 omitted]\nFAIL 50\n[streamtool: lines 51 to 140 omitted]\n',
    );
    expect(await run('sed -n 141p full.log')).toEqual(printed('ok 141\n'));
    expect(box.read('ci.html')).toMatch(/<b>50<\/b> <span>FAIL 50.*exit status 3/s);
  }

  test.each(examplesOf('docs/reference/ci.md', 'yaml'))('$heading', ({ code }) =>
    expectShortView(/npx (streamtool [^]*? npm test)/.exec(code)[1].replace(/\n */g, ' ')),
  );

  recipe('The whole screen, and a file of errors', [], async (code) => {
    const { status, stdout } = await run(code);
    expect([status, stdout]).toEqual([
      3,
      expect.stringContaining('1%\r100%\n\x1b[31mFAIL\x1b[m ***\n'),
    ]);
    expect(unpack(box.path('ci.log.gz'))).toMatch(/^00:[\d:.]+ 100%\n00:[\d:.]+ FAIL \*{3}\n$/);
    expect(box.read('errors.log')).toBe('FAIL ***\n');
    expect((await box.sh(`unset API_TOKEN\n${code}`)).status).toBe(3);
    expect(box.read('errors.log')).toBe('FAIL undefined\n');
  });
});

describePage('docs/reference/services.md', (recipe) => {
  recipe('Lines to a collector', ['rsyslogd', 'openssl'], async (code) => {
    makeCertificates(box);
    makeClientCertificate(box);
    const here = (text, port) =>
      text
        .replaceAll('/etc/logs', box.dir)
        .replace('logs.example', 'localhost')
        .replace('6514', port);
    const [{ code: input }] = examplesOf('docs/reference/services.md', 'conf');
    const onLoopback = (port) => here(input, port).replace('port=', 'address="127.0.0.1" port=');
    const collector = await rsyslog(box, onLoopback, '%pri-text% %programname% %msg%');
    await collector.start();
    expect(await run(here(code, collector.port))).toEqual(printed('listening\n'));
    await eventually(() => expect(collector.collected()).toBe('user.info myapp listening\n'));
  });

  recipe('logrotate', ['logrotate'], async (code) => {
    const here = (text) => text.replace('/var/log', box.dir);
    box.write('rotate.conf', here(examplesOf('docs/reference/services.md', 'logrotate')[0].code));
    box.write('server.js', 'let n = 0; setInterval(() => console.log(++n), 1);');
    const service = box.spawn('sh', ['-c', `exec ${here(code)}`], { stdio: 'ignore' });
    const ended = new Promise((resolve) => service.on('exit', (_, signal) => resolve(signal)));
    for (let turn = 0; turn < 4; turn++) {
      await until(() => box.read('myapp.log') !== '');
      if (turn < 3) expect(await run('logrotate -f -s state rotate.conf')).toEqual(printed(''));
    }
    service.kill('SIGTERM');
    expect(await ended).toBe('SIGTERM');
    const { stdout } = await run('zcat -f myapp.log.3.gz myapp.log.2.gz myapp.log.1 myapp.log');
    const numbers = stdout.trimEnd().split('\n').map(Number);
    expect(numbers).toEqual(numbers.map((_, index) => index + 1));
  });

  recipe('A scheduled job', [], async (code) => {
    const runEndingWith = (status) =>
      run(`echo 'echo copied; exit ${status}' >nightly-backup; chmod +x nightly-backup\n${code}`);
    expect([await runEndingWith(0), box.exists('failures')]).toEqual([printed(''), false]);
    const { status, stdout } = await runEndingWith(2);
    expect([status, stdout]).toEqual([2, expect.stringMatching(`^${TIME}\\S+ copied\n$`)]);
    expect(box.list('failures').map((name) => box.read(`failures/${name}`))).toEqual([stdout]);
  });
});

describePage('docs/reference/usage.md', (example) => {
  example('Dated names', ['make'], async (code) => {
    const { stdout } = await run(code);
    expect(await run('cat logs/????-??-??/build-??????.log')).toEqual(printed(stdout));
    expect(stdout).toContain('linked');
  });

  example('Output only on failure', ['make'], async (code) => {
    expect((await run(code)).stdout.match(/linked/g)).toHaveLength(1);
    expect(box.exists('failed.log')).toBe(false);
    box.write('Makefile', 'all:\n\t@echo broken; exit 1\n');
    expect((await box.sh(code)).stdout).toBe('broken\n');
    expect(box.read('failed.log')).toMatch(RegExp(`^${TIME}\\S+ broken$`, 'm'));
  });
});

describePage('docs/reference/filters.md', (example) => {
  example('Lines into SQLite', ['make', 'sqlite3'], async (code) => {
    const { status, stdout, stderr } = await run(code);
    expect([status, stderr]).toEqual([0, '']);
    expect(stdout.split('\n').slice(3)).toEqual(['1|\x1b[1mcc\x1b[m "a,b"', '2|', '3|linked', '']);
  });

  example('Stack traces and other records', [], async (code) => {
    expect(await run(code)).toEqual(printed('ERROR failed\n    at main (app.js:3:9)\n'));
  });

  example('JSON lines', [], async (code) => {
    const record = '{"time":1772331000,"msg":"up","stream":"stdin","line":1}\n';
    expect(await run(code)).toEqual(printed(record));
  });

  example('Cleaning', [], async (code) => {
    expect(await run(code)).toEqual(printed('connecting\nTimeout\nretrying\n'));
  });
});

describePage('docs/reference/buffering.md', (example) => {
  example('If a command behaves differently under run', ['make'], async (code) => {
    box.write('Makefile', 'check:\n\t@echo "preloaded: $$LD_PRELOAD"\n');
    expect([await run(code), box.read('check.log')]).toEqual([
      printed('preloaded: \n'),
      'preloaded: \n',
    ]);
  });

  example('Pipelines and `--pipe`', [], async (code) => {
    box.write('static-server', '#!/bin/sh\necho up; test -t 1 && echo ERROR at a terminal\n');
    expect(await run(`chmod +x static-server\n${code}`)).toEqual(printed('ERROR at a terminal\n'));
  });

  example('A script that logs itself', [], async (code) => {
    expect(await run(`(${code}echo last)\ncat log`)).toEqual(printed('last\nlast\n'));
  });

  example('What the command sees', [], async (code) => {
    box.write('tmp', '');
    const { stdout } = await run(code);
    const names = box.list().filter((name) => !/^\.|tmp/.test(name));
    expect(stdout.match(RegExp(`(?<=^${TIME}\\S+ ).*`, 'gm'))).toEqual(names);
  });
});

test('docs/reference/failures.md: one output fails, and the other is complete', async () => {
  const [[{ code }], [{ code: stderr }]] = ['sh', 'text'].map((kind) =>
    examplesOf('docs/reference/failures.md', kind),
  );
  expect(await run(code)).toMatchObject({ status: 1, stdout: '', stderr });
  expect(box.read('good.log')).toBe('hello\n');
});

testWith('make')('docs/reference/migrating.md: one call in place of a pipeline', async () => {
  const [{ code }] = examplesOf('docs/reference/migrating.md', 'sh');
  expect(await run(code)).toEqual(printed(''));
  expect(unpack(box.path('build.log.gz'))).toMatch(RegExp(`^${TIME}\\S+ cc "a,b"\n`));
});
