// Runs every command of the README and the guide, and compares what it prints with the page.
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { lexer } from 'marked';
import { serveAs } from '../../support/collectors';
import { ROOT, until, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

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
};

/** What a section needs before its commands, and what they must leave beyond their output. */
const SECTIONS = {
  'Number lines into a file': {
    after: () => expect(box.read('log.txt')).toMatch(/^ {5}3\tlinked shop$/m),
  },
  'Get lines at once': { before: 'cc -static -o server server.c' },
  'Keep secrets out of a log': {
    before: 'chmod +x deploy',
    after: () => expect(box.read('deploy.log')).toContain('key=***'),
  },
  'Run several servers in one terminal': {
    after: () => expect(box.read('dev.log').match(/^(api|web) \| listening/gm)).toHaveLength(2),
  },
  'Run tests in CI': {
    async after(blocks) {
      const job = blocks.find(({ lang }) => lang === 'yaml').text;
      const command = /npx (streamtool [^]*? npm test)/.exec(job)[1].replace(/\n */g, ' ');
      const { status, stdout } = await box.sh(command);
      expect([status, stdout]).toEqual([3, expect.stringContaining('omitted]\nFAIL 50\n')]);
      expect(box.read('full.log').split('\n')).toHaveLength(201);
      expect(box.read('ci.html')).toContain('exit status 3');
    },
  },
  'Keep the log of a service': {
    after: (_, received) => until(() => /^<14>1 .* api \d+ - - listening/.test(received())),
  },
  'A night on call': {
    after: () => expect(box.read('incident.html')).toContain('too many connections'),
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
  // The README's first commands install the package, and install/release.slow.test.js runs them.
  return sections.slice(1).filter(({ blocks }) => blocks.length > 0);
}

/** Times of this run, fractions of a second and process IDs differ each time. */
const steady = (text) =>
  text
    .replace(/\d{4}-(?!03-01)\d\d-\d\dT[\d:.]{12}/g, 'TIME')
    .replace(/\.\ds /g, 's ')
    .replace(/ +\d+ sleeping/, ' PID sleeping');

/** On a busy machine only this much of the times is certain: whether the lines came together. */
const together = (text) =>
  text.replace(/^(\d\d)s epoch 1\n(\d\d)s epoch 2/gm, (_, one, two) =>
    one === two ? 'together' : 'apart',
  );

describe.each(['README.md', 'docs/guide.md'])('%s:', (page) => {
  for (const { heading, blocks } of sectionsOf(page)) {
    testWith(
      'make',
      'python3',
      'cc',
      'openssl',
    )(heading, async () => {
      const { before = '', after } = SECTIONS[heading] ?? {};
      for (const [name, content] of Object.entries(PROJECT)) write(name, content);
      mkdirSync(box.path('node_modules'));
      symlinkSync(ROOT, box.path('node_modules/streamtool'));
      let received = '';
      const { target, env } = JSON.stringify(blocks).includes('tls://logs.example')
        ? await serveAs(box, 'tls', (socket) => socket.on('data', (bytes) => (received += bytes)))
        : {};
      const run = (script) =>
        box.sh(`exec 2>&1\n${script.replace('tls://logs.example:6514', target)}`, { env });

      expect(await run(before)).toMatchObject({ status: 0 });
      for (const { lang, text } of blocks) {
        const [language, fileName] = lang.split(' ');
        if (fileName) write(fileName, `${text}\n`);
        else if (language === 'sh')
          {expect(await run(text)).toMatchObject({ status: 0, stdout: '' });}
        else if (language === 'console') {
          const command = /^\$ ((?:.*\\\n)*.*\n)/gm;
          const script = [...`${text}\n`.matchAll(command)].map((match) => match[1]).join('');
          const { stdout } = await run(script);
          expect(together(steady(stdout))).toBe(together(steady(`${text}\n`.replace(command, ''))));
        }
      }
      await after?.(blocks, () => received);
    });
  }
});
