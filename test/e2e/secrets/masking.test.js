import { join } from 'node:path';
import { examplesOf } from '../../support/examples';
import { printed, ROOT, useSandbox } from '../../support/sandbox';
import { testWith } from '../../support/tools';

const box = useSandbox();

// Every encoder leaves ASCII letters alone, so a leak shows as one of these words.
const K = `alpha's "bravo"/+&~*(é)\\ \t<charlie>?delta`;
const WORDS = /alpha|bravo|charlie|delta/;

async function masked(script, env = { K }) {
  const pipeline = `set -o pipefail; { set -e; ${script}; } 2>&1 | streamtool tee --redact-env K`;
  const { status, stdout, stderr } = await box.sh(pipeline, { env });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout;
}

describe.each([
  ['jq', `jq -n env.K; jq -an env.K; jq -rn 'env.K | @uri, @sh'`, 4],
  ['bash', `for l in C C.UTF-8; do LC_ALL=$l bash -xc ': "u:$K"; x=$K; [[ a != "$K" ]]'; done`, 6],
  ['dash', `dash -xc ': "$K"'; dash -c 'export -p' | grep ' K='`, 2],
  [
    'python3',
    `python3 -c 'import json, os, re; from urllib.parse import *; k = os.environ["K"]
print(quote(k), quote(k, safe=""), quote_plus(k), re.sub("%..", lambda m: m[0].lower(), quote(k)))
print(json.dumps(k), json.dumps(k).replace("/", "\\\\/"))'`,
    6,
  ],
  [
    'node',
    `node -p 'const k = process.env.K;
[encodeURI(k), encodeURIComponent(k), new URLSearchParams({ k }), JSON.stringify(k)].join()'`,
    4,
  ],
  ['grep', `printf '%s\\n' "$K" | grep --color=always bravo`, 1],
])('%s', (tool, script, count) => {
  testWith(tool)('prints no secret', async () => {
    const output = await masked(script);
    expect(output).not.toMatch(WORDS);
    expect(output.match(/\*\*\*/g)).toHaveLength(count);
  });
});

testWith('base64')('base64 is masked at every place in its lines', async () => {
  const output = await masked(
    `for n in $(seq 0 57); do { head -c $n /dev/zero; printf %s "$K"; } | base64; echo; done`,
  );
  const texts = output.trim().split('\n\n');
  expect(texts).toHaveLength(58);
  for (const text of texts) expect(text.replaceAll('\n', '')).toMatch(/^A*.{0,4}(\*{3})+.?=*$/);
});

testWith('iconv').each(['LE', 'BE'])('UTF-16%s with no mark stays readable', async (order) => {
  const script = `printf '<%s>\\n' "$K" | iconv -f UTF-8 -t UTF-16${order} |
    streamtool tee --redact-env K 2>/dev/null | iconv -f UTF-16${order} -t UTF-8`;
  expect(await box.sh(script, { env: { K } })).toEqual(printed('<***>\n'));
});

testWith('dash', 'jq')('a key file is masked, and other braces are not', async () => {
  const key = JSON.stringify({ id: 'alpha', key: 'bravo-line\ncharlie-line\n' }, null, 2);
  const script = `echo '{}'; echo $K; dash -c 'echo "$K"'; jq -n env.K; jq -r .key <<<"$K"`;
  const output = await masked(script, { K: key });
  expect(output).toMatch(/^\{\}\n\{ \*\*\* \*\*\* \}\n/);
  expect(output).not.toMatch(WORDS);
});

const SPLIT = 's3c\x1b[?25lr3t\n';

test("a shared secret is sought again after an output's own --strip-ansi", async () => {
  const args = ['tee', '--redact-env', 'K', '--to', 'log', '--strip-ansi'];
  expect(await box.streamtool(args, SPLIT, { K: 's3cr3t' })).toMatchObject({ status: 0 });
  expect(box.read('log')).toBe('***\n');
});

test('the library does the same', async () => {
  const script = `const { createTransform, filters } = require(process.env.LIBRARY);
    const transform = createTransform([filters.redact("s3cr3t"), filters.stripAnsi()]);
    process.stdin.pipe(transform).pipe(process.stdout);`;
  const options = { input: SPLIT, env: { LIBRARY: join(ROOT, 'dist/index.js') } };
  expect(await box.sh(`node -e '${script}'`, options)).toEqual(printed('***\n'));
});

test('the example in the docs prints what it says', async () => {
  const [{ code }] = examplesOf('docs/reference/secrets.md', 'sh');
  const [{ code: output }] = examplesOf('docs/reference/secrets.md', 'text');
  expect(await box.sh(code)).toEqual(printed(output));
});

describe('a step that overwrites part of a secret leaves none of the rest', () => {
  const T = 'tok_0123456789abcdefghijklmnopqrstuvwxyz';
  test.each([
    ['--html', `Using ${T}\rDone   \n`],
    ['--render', `Using ${T}\rDone   \n`],
    ['--render=color', `Using ${T}\n\x1b[ADone   \n`],
    ['--strip-ansi', `\x1b[${T}\n`],
    ['--replace=/tok_/x/', `Using ${T}\n`],
  ])('%s, typed before or after --redact-env', async (option, input) => {
    for (const args of [
      [option, '--redact-env=T'],
      ['--redact-env=T', option],
    ]) {
      const { status, stdout } = await box.streamtool(['tee', ...args], input, { T });
      expect(status).toBe(0);
      expect(stdout).not.toContain(T.slice(-8));
    }
  });
});
