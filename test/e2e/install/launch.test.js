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

test('a code cache is rewritten when V8 rejects it, and only then', async () => {
  const script = `set -e; mkdir dist; cp "${ROOT}"/dist/*.js dist; cp -r "${ROOT}/bin" .
    ln -s bin/streamtool.js tee; ./tee
    cache=$(echo dist/cli.js.*.cache); test -s $cache
    echo stale > $cache; ./tee; test $(wc -c < $cache) -gt 1000
    ln $cache kept; ./tee; test $cache -ef kept`;
  expect(await box.sh(script)).toEqual(printed(''));
});

test('each first option has its own code cache', async () => {
  const script = `set -e; mkdir dist; cp "${ROOT}"/dist/*.js dist; cp -r "${ROOT}/bin" .
    for options in --last=1 '--last 2 -n' -n; do bin/streamtool.js cat $options /dev/null; done
    bin/streamtool.js run true --other
    ls dist/cli.js.*.cache | cut -d. -f4 | LC_ALL=C sort`;
  expect(await box.sh(script)).toEqual(printed('cat--last\ncat-n\nrun\n'));
});

describe('a code cache does not change the status', () => {
  const COPY = `mkdir dist; cp "${ROOT}"/dist/*.js dist; cp -r "${ROOT}/bin" .`;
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
      for (const name of ['writeFileSync', 'renameSync', 'rmSync', 'unlinkSync']) {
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
