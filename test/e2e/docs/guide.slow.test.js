// Runs every command of the README, the guide and the recipes for filters, and compares what it
// prints with the page. A block whose language is followed by a name is saved as that file.
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { lexer } from 'marked';
import { serveAs } from '../../support/collectors';
import { unpack } from '../../support/peers';
import { eventually, printed, ROOT, until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

const PAGES = ['README.md', 'docs/guide.md', 'docs/reference/own-filters.md'];
const TOOLS = ['make', 'python3', 'cc', 'openssl', 'gzip'];

const PROJECT = {
  Makefile: `all: ; @printf 'compiling cart.c\\ncart.c:9: warning: unused variable\\nlinked shop\\n'
check: ; @printf 'ok login\\nok search\\n'; echo 'FAIL cart: the total is wrong' >&2; exit 1
release: ; @echo compiling; echo minifying; sleep 2; echo packed\n`,
  'train.py': 'import time\nfor epoch in 1, 2:\n    print("epoch", epoch)\n    time.sleep(1.2)\n',
  'server.c': '#include <stdio.h>\nint main(void) { puts("listening"); }\n',
  'progress.js': String.raw`console.log('RUNS cart.test.js\nRUNS login.test.js');
    console.log('\x1b[2A\x1b[JPASS cart.test.js\nRUNS login.test.js');
    console.log('\x1b[1A\x1b[JPASS login.test.js');`,
  deploy: '#!/bin/sh\necho "calling https://api.example/?key=$API_TOKEN"\n',
  'api.js': 'console.log("listening on 3000");',
  'web.js': 'console.log("listening on 8080");',
  'check.js': `for (let n = 1; n <= 200; n++) console.log(n === 50 ? 'FAIL' : 'ok', String(n));
    process.exitCode = 3;`,
  'package.json': JSON.stringify({
    workspaces: ['packages/*'],
    scripts: { test: 'node check.js' },
  }),
  '.npmrc': 'loglevel=silent\nprogress=false\nupdate-notifier=false\n',
  'packages/cart/build.js': 'console.log("built in 212 ms");',
  'ci.log': `2026-03-01T09:00:00Z npm ci
2026-03-01T09:00:41Z npm run build
2026-03-01T09:06:44Z npm test\n`,
  'api.log.gz.1': gzipSync(`2026-03-01T02:09:58Z INFO GET /
2026-03-01T02:10:03Z INFO GET /cart
2026-03-01T02:10:07Z ERROR no database
    at connect (db.js:12:9)\n`),
  'api.log.gz': gzipSync(
    '2026-03-01T02:10:31Z INFO retrying\n2026-03-01T02:12:44Z INFO connected\n',
  ),
  'db.log': `2026-03-01 02:10:06 UTC FATAL: too many connections
2026-03-01 02:12:40 UTC LOG: ready\n`,
  'mixed.log': `{"level":30,"msg":"listening"}
{"level":"WARN","msg":"slow query"}
{"level":50,"msg":"no database"}
Segmentation fault\n`,
  'app.js': `const log = require('pino')();
Error.stackTraceLimit = 1;
function connect() {
  throw new Error('no database');
}
log.info({ port: 3000 }, 'listening');
try { connect(); } catch (error) { log.error(error, 'cannot load the cart'); }`,
};

/** What a section needs before its commands, and what they must leave beyond their output. */
const SECTIONS = {
  'Number lines into a file': {
    after: () => expect(box.read('log.txt')).toMatch(/^ {5}3\tlinked shop$/m),
  },
  "Save a program's output": {
    after: () => expect(box.read('build.log')).toMatch(/^ {5}3\t\S+ linked shop$/m),
  },
  'Give each output its own filters': {
    async after() {
      const archive = box.list().find((name) => /^(all|build)\.log\.gz$/.test(name));
      expect(steady(unpack(box.path(archive)))).toMatch(/^TIME\+00:00 compiling cart\.c\n/);
    },
  },
  'Get lines at once': { before: 'cc -static -o server server.c' },
  'Keep secrets out of a log': {
    before: 'chmod +x deploy',
    after: () => expect(box.read('deploy.log')).toContain('key=***'),
  },
  'Run several servers in one terminal': {
    async after() {
      expect(box.read('dev.log').match(/^(api|web) \| listening/gm)).toHaveLength(2);
      for (const name of ['api.js', 'web.js']) {
        write(name, 'console.log("up"); setInterval(Date, 1e3);');
      }
      const script = box.spawn('sh', ['dev.sh'], { stdio: 'ignore' });
      await until(() => box.read('dev.log').match(/\| up$/gm).length === 2);
      script.kill();
      await eventually(() => expect(box.processes()).toEqual([]));
    },
  },
  'Share options between npm scripts': {
    async after() {
      write('packages/cart/build.js', 'console.log(process.env.A_TOKEN); process.exitCode = 3;');
      const result = await box.sh('A_TOKEN=hunter22 npm run build --workspaces --silent');
      expect(result).toMatchObject({ status: 3, stdout: 'cart: ***\n' });
    },
  },
  'Run tests in CI': {
    async after(blocks) {
      const job = blocks.find(({ lang }) => lang === 'yaml').text;
      const command = /npx (streamtool [^]*? npm test)/.exec(job)[1].replace(/\n */g, ' ');
      const { status, stdout } = await box.sh(command);
      expect(status).toBe(3);
      expect(stdout).toContain(
        'ok 20\n[streamtool: lines 21 to 49 omitted]\nFAIL 50\n[streamtool: lines 51 to 140 omitted]\n',
      );
      expect(box.read('full.log').split('\n')).toHaveLength(201);
      expect(box.read('ci.html')).toMatch(/<b>50<\/b> <span>FAIL 50.*exit status 3/s);
    },
  },
  'Keep the log of a service': {
    async after([{ text }], received) {
      await until(() => /^<14>1 \S+ \S+ api \d+ - - listening on 3000\n$/.test(received()));
      // A restart goes on in the same archive.
      await box.sh(commandsOf(text));
      expect(steady(unpack(box.path('service.log.gz')))).toBe(
        'TIMEZ listening on 3000\n'.repeat(2),
      );
    },
  },
  'A night on call': {
    after: () => expect(box.read('incident.html')).toContain('too many connections'),
  },
  'Where to go next': {
    async after([{ text }]) {
      expect((await box.sh(`${text}\ncomplete -p streamtool`)).stdout).toContain('_streamtool');
    },
  },
  'Keep JSON lines of at least some level': {
    async after() {
      const { stdout } = await box.sh('node app.js | streamtool tee --filter level.mjs');
      expect(JSON.parse(stdout)).toMatchObject({ level: 50, msg: 'cannot load the cart' });
    },
  },
  "Show pino's lines as text": {
    async after() {
      expect(box.read('app.log')).toMatch(/^\{"level":30,.*\n\{"level":50,.*\n$/);
      const others = 'not JSON\nnull\n{"a":1}\n';
      const result = await box.streamtool(['tee', '--filter', 'pino.mjs'], others);
      expect(result).toEqual(printed(others));
    },
  },
};

function write(name, content) {
  mkdirSync(dirname(box.path(name)), { recursive: true });
  box.write(name, content);
}

function sectionsOf(page) {
  const sections = [];
  for (const token of lexer(readFileSync(join(ROOT, page), 'utf8'))) {
    if (token.type === 'heading') sections.push({ heading: token.text, blocks: [] });
    if (token.type === 'code') sections.at(-1).blocks.push(token);
  }
  // The README's first commands install the package, and ../install/release.slow.test.js runs them.
  return sections.slice(1).filter(({ blocks }) => blocks.length > 0);
}

const COMMAND = /^\$ ((?:.*\\\n)*.*\n)/gm;
const commandsOf = (session) =>
  [...`${session}\n`.matchAll(COMMAND)].map(([, line]) => line).join('');
const outputOf = (session) => `${session}\n`.replace(COMMAND, '');

/** The folder, the times of this run, durations and process IDs differ each time. */
const steady = (text) =>
  text
    .replace(/\d{4}-(?!03-01)\d\d-\d\dT[\d:.]{12}/g, 'TIME')
    .replace(/^\d+\.\ds /gm, 'DURATION ')
    .replace(box.dir, '/srv/shop')
    .replace(/ +\d+ sleeping/, ' PID sleeping');

/** On a busy machine only this much of the times is certain: whether the lines came together. */
const together = (text) =>
  text.replace(/^(\d\d)s epoch 1\n(\d\d)s epoch 2/gm, (_, one, two) =>
    one === two ? 'together' : 'apart',
  );

test('each section with further checks is on a page', () => {
  const headings = PAGES.flatMap(sectionsOf).map(({ heading }) => heading);
  expect(headings).toEqual(expect.arrayContaining(Object.keys(SECTIONS)));
});

describe.each(PAGES)('%s:', (page) => {
  for (const { heading, blocks } of sectionsOf(page)) {
    testWith(...TOOLS)(heading, async () => {
      const { before = '', after } = SECTIONS[heading] ?? {};
      for (const [name, content] of Object.entries(PROJECT)) write(name, content);
      mkdirSync(box.path('node_modules'));
      symlinkSync(ROOT, box.path('node_modules/streamtool'));
      symlinkSync(join(ROOT, 'node_modules/pino'), box.path('node_modules/pino'));
      let received = '';
      const { target, env } = JSON.stringify(blocks).includes('tls://logs.example')
        ? await serveAs(box, 'tls', (socket) => socket.on('data', (bytes) => (received += bytes)))
        : {};
      const run = (script) =>
        box.sh(`exec 2>&1\n${script.replace('tls://logs.example:6514', target)}`, { env });

      expect(await run(before)).toMatchObject({ status: 0 });
      for (const { lang, text } of blocks) {
        const [language, fileName] = lang.split(' ');
        if (fileName) {
          write(fileName, `${text}\n`);
        } else if (language === 'sh') {
          expect(await run(text)).toEqual(printed(''));
        } else if (language === 'console') {
          const { stdout } = await run(commandsOf(text));
          expect(together(steady(stdout))).toBe(together(steady(outputOf(text))));
        }
      }
      await after?.(blocks, () => received);
    });
  }
});
