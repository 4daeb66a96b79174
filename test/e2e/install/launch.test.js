import { ROOT, printed, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

const LINKS = `mkdir links; for name in tee stdbuf; do ln -s "$(type -P streamtool)" links/$name; done
  PATH=$PWD/links:$PATH`;

test('a link acts as the command of its name', async () => {
  const { stdout } = await box.sh(`${LINKS}
    echo a | tee -n run; cat run
    tee --nonsense; echo $?
    stdbuf --nonsense; echo $?`);
  expect(stdout).toBe('     1\ta\n     1\ta\n1\n125\n');
});

testWith('stdbuf')("the system's stdbuf is found behind a link or a script of ours", async () => {
  box.write('stdbuf', '#!/bin/sh\necho > asked; exec streamtool stdbuf "$@"\n');
  const script = `${LINKS}:; chmod +x stdbuf; PATH=$PWD:$PATH
    links/stdbuf -o0 --to log sh -c 'test -p /dev/stdout && echo $_STDBUF_O'`;
  expect(await box.sh(script)).toEqual(printed('0\n'));
  expect(box.exists('asked')).toBe(false);
});

const COPY = `mkdir dist; cp "${ROOT}"/dist/*.js dist; cp -r "${ROOT}/bin" .`;

test.each([
  ['is half-written', 'truncate -s 100000 $cache'],
  ['is empty', ': > $cache'],
  ['is of another build or Node', 'truncate -s -1 $cache; printf X >> $cache'],
  ['is rejected by V8', 'rm $cache; node --no-opt ./tee'],
])('a code cache is replaced when it %s, and is then kept', async (_, spoil) => {
  const script = `set -e; ${COPY}; ln -s bin/streamtool.js tee; ./tee
    cache=dist/cli.js.tee.cache; test -s $cache
    ${spoil}; ln $cache spoilt; ./tee; test ! $cache -ef spoilt; test $(wc -c < $cache) -gt 200000
    ln $cache kept; ./tee; test $cache -ef kept`;
  expect(await box.sh(script)).toEqual(printed(''));
});

test('there is at most one code cache for each command and bundle, and the install stays small', async () => {
  const script = `set -e; ${COPY}; st() { echo a | bin/streamtool.js "$@" > /dev/null; }
    st tee --help; test ! -e dist/cli.js.tee.cache
    touch dist/{cli.js.0123.cat-n.v20.0.0.x64,tee.js.0123.tee.v20.0.0.x64.cache.77}.cache
    heavy='--render --match a+b -t --to-encoding shift_jis -z'
    st tee $heavy; st cat $heavy; st run $heavy cat; st cat -n; st stdbuf -oL true
    cd dist; LC_ALL=C ls *.cache; test $(cat * | wc -c) -lt 10000000`;
  const caches = ['cli.js.cat', 'cli.js.run', 'cli.js.tee', 'iconv-lite.js'];
  expect(await box.sh(script)).toEqual(printed(caches.map((name) => `${name}.cache\n`).join('')));
});

describe('a code cache does not change the status', () => {
  const RUN = 'echo a | bin/streamtool.js tee -n; echo $?';

  test('when it is damaged', async () => {
    const script = `${COPY}; ${RUN}
      yes | dd of=$(echo dist/cli.js.*.cache) bs=1k seek=1 count=20 conv=notrunc 2> /dev/null
      ${RUN}`;
    expect(await box.sh(script)).toEqual(printed('     1\ta\n0\n'.repeat(2)));
  });

  test('when it is over the limit on file size', async () => {
    const script = `${COPY}; ulimit -f 1; ${RUN}; bin/streamtool.js run true; echo $?
      find dist -name '*.cache'`;
    expect(await box.sh(script)).toEqual(printed('     1\ta\n0\n0\n'));
  });

  test('when its file opens, but can be neither written nor removed, as in a zip', async () => {
    box.write(
      'zip.js',
      `const fs = require('node:fs');
      for (const name of ['writeFileSync', 'unlinkSync']) {
        fs[name] = () => { throw new Error('EROFS'); };
      }`,
    );
    const env = { NODE_OPTIONS: '--require ./zip.js' };
    expect(await box.sh(`${COPY}; ${RUN}`, { env })).toEqual(printed('     1\ta\n0\n'));
  });
});

test('a call that never returns does not end in success', async () => {
  box.write('silent.js', `require('node:fs').read = () => {};`);
  const env = { NODE_OPTIONS: '--require ./silent.js' };
  expect(await box.sh('streamtool tee < /dev/zero > /dev/null', { env })).toEqual({
    status: 1,
    stdout: '',
    stderr: 'streamtool: stopped before its work was done\n',
  });
});

test("the exit goes round Node's own, which can hang after version 20", async () => {
  box.write(
    'later.js',
    `Object.defineProperty(process.versions, 'node', { value: '22.0.0' });
    process.on('exit', () => require('node:fs').writeFileSync('heard', ''));
    const exit = process.reallyExit;
    process.reallyExit = () => exit(99);`,
  );
  const env = { NODE_OPTIONS: '--require ./later.js' };
  const script = `echo a | streamtool tee -n; echo $?; streamtool run -n sh -c 'exit 7'; echo $?`;
  expect(await box.sh(script, { env })).toEqual(printed('     1\ta\n0\n7\n'));
  expect(box.exists('heard')).toBe(true);
});

describe('with little address space', () => {
  test('the filters give the same bytes', async () => {
    const script = `seq -f $'\\e[1mline\\e[m %g' 100000 > input
      filter() { streamtool tee --strip-ansi --match 'line 7' -n --prefix '> ' < input; }
      filter > expected; ulimit -v 4000000; filter | cmp - expected && wc -l < expected`;
    expect(await box.sh(script)).toEqual(printed('11111\n'));
  });

  test('the command keeps its limit, and the library works', async () => {
    box.write(
      'app.js',
      `const { createFanOut, filters, run } = require('${ROOT}/dist/index.js');
      const stdout = createFanOut();
      stdout.add(process.stdout, [filters.prefix('> ')]);
      run('echo', ['a'], { stdout });`,
    );
    const script = `ulimit -v 4000000; streamtool run -n sh -c 'ulimit -v'; node app.js`;
    expect(await box.sh(script)).toEqual(printed('     1\t4000000\n> a\n'));
  });
});
