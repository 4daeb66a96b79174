// Fixed cases in which one feature could disturb another. properties.test.js tries random ones.
import { gunzipSync, gzipSync } from 'node:zlib';
import { printed, ROOT, useSandbox } from '../support/sandbox';
import { testWith } from '../support/tools';

const box = useSandbox();

test('the console is merged by time when another output groups records', async () => {
  const lines = ['a', 'b', 'a', 'b'].map(
    (file, second) => `2026-01-01T00:00:0${second}Z ${file}\n`,
  );
  box.write('a', lines[0] + lines[2]);
  box.write('b', lines[1] + lines[3]);
  const result = await box.sh(
    "streamtool cat --by-time a b --to x.log --match ERROR --multiline='^ERROR'",
  );
  expect(result).toEqual(printed(lines.join('')));
});

test("another output's -H does not change the lines that --last gives the console", async () => {
  box.write('a', 'a1\na2\na3');
  box.write('b', 'b1\n');
  const alone = await box.sh('streamtool cat --last 2 a b');
  expect(alone).toMatchObject({ status: 0, stdout: expect.stringMatching(/a3\n?b1\n$/) });
  expect(await box.sh('streamtool cat --last 2 a b --to x -H')).toEqual(alone);
  expect(box.read('x')).toMatch(/a:a3\nb:b1\n$/);
});

test('an unfinished last line stays on stdout when stderr is closed later', async () => {
  const result = await box.sh(
    `streamtool run --render --match . --tail 5 -- sh -c 'printf "a\\nlast"; exec >&-; sleep .1'`,
  );
  expect(result).toEqual(printed(expect.stringMatching(/^a\nlast\n?$/)));
});

test('a record that was held back does not continue the last line of the other stream', async () => {
  // The second output gets the unfinished line only once stdout has ended.
  const script = 'echo err >&2; printf out; exec >&-; until [ -s ended ]; do sleep .01; done';
  const result = await box.sh(
    `streamtool run -q --to log --match . --multiline --flush-interval 1m --render \\
      --to ended --stream stdout --match . -- sh -c '${script}'`,
  );
  expect(result).toEqual(printed(''));
  expect(box.read('log')).toBe('out\nerr\n');
});

test('two chains to one file are refused when only their marks differ', async () => {
  box.write('f', 'kept\n');
  const result = await box.sh(
    'streamtool tee -q --to f --tail 1 --mark apple --to f --tail 1 --mark banana',
    { input: 'apple\nbanana\ncherry\n' },
  );
  const different = await box.sh('streamtool tee -q --to f --tail 1 --to f --tail 2');
  expect(result.status).not.toBe(0);
  expect(result).toEqual(different);
  expect(box.read('f')).toBe('kept\n');
});

describe("the library's compress() with no format", () => {
  function compressInto(target) {
    box.write(
      'script.cjs',
      `const { createFanOut, filters } = require(${JSON.stringify(ROOT)});
      const fanOut = createFanOut();
      fanOut.add(${JSON.stringify(target)}, [filters.compress()]);
      fanOut.run('new\\n');`,
    );
    return box.sh('node script.cjs');
  }

  for (const [to, format] of [
    ['x.zst', 'zstd'],
    ['x.xz', 'xz'],
  ]) {
    testWith(format)(`writes ${format} into ${to}`, async () => {
      expect(await compressInto({ to })).toEqual(printed(''));
      // The zstd program reads gzip too, so the signature is checked first.
      expect(box.read(to).slice(0, 4)).toBe({ zstd: '\x28\xb5\x2f\xfd', xz: '\xfd7zX' }[format]);
      expect(await box.sh(`${format} -dc ${to}`)).toEqual(printed('new\n'));
    });

    test(`appends gzip to an ${to} that holds gzip, as one from 0.3 does`, async () => {
      box.write(to, gzipSync('old\n'));
      expect(await compressInto({ to, append: true })).toEqual(printed(''));
      expect(String(gunzipSync(Buffer.from(box.read(to), 'latin1')))).toBe('old\nnew\n');
    });
  }
});
