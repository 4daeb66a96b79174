// streamtool's own messages, and the errors and warnings of the library, show no secret.
import { join } from 'node:path';
import { ROOT, useSandbox } from '../../support/sandbox';

const box = useSandbox();
// The tab is escaped in a message, after which the secret would no longer be found.
const env = { T: 's3cr3t\tvalue', LIBRARY: join(ROOT, 'dist/index.js') };

test.each([
  ['a failed pipe', 'run --redact-env T --pipe "false $T" -- echo hi'],
  ['a bad value before the option', 'tee --buffer "$T" --redact-env T'],
  ['a bad value of the process', 'run --redact-env T --timeout "$T" true'],
  ['an unknown option', 'tee --token="$T" --redact-env=T'],
  ['an unknown command', '"$T" --redact-env "T*"'],
  ['a secret from a pipe', 'tee --token="$T" --redact-file <(echo "A=$T")'],
  ['a missing file of secrets', 'tee --redact-file "$T" --redact-env T'],
  ['a failure to start', 'run --redact-env T -- "./$T"'],
  ["another output's failure", 'tee --to "no/$T" --to log --redact-env T'],
  ['a missing input', 'cat --redact-env T "$T"'],
  ['--stats', 'tee --stats --redact-env T "$T.log"'],
  ["a timeout's report", `run --redact-env T --timeout 500ms -- sh -c 'sleep 9; :' "$T"`],
])('%s', async (_, args) => {
  const { stdout, stderr } = await box.sh(`streamtool ${args} </dev/null`, { env });
  expect(stderr).toMatch(/^streamtool: .*\*\*\*/m);
  expect(stdout + stderr).not.toContain('s3cr3t');
});

test("a page's title", async () => {
  const script = 'mkdir s3c; echo hi | streamtool tee --redact-env T --to "$T.html" --html';
  await box.sh(script, { env: { T: 's3c/r3tvalue' } });
  expect(box.read('s3c/r3tvalue.html')).toContain('<title>***.html</title>');
});

test.each([
  ['a sink that cannot open', 'out.add({ to: `no/${T}` }, [hide]); await out.run(["hi"])'],
  ['a sink that is refused', 'out.add({ to: T }, [hide]); out.add({ to: T })'],
  ['a warning', 'out.add({ to: `${T}.gz` }, [hide]); await out.run(["hi"])'],
  ["an inlet's secret", 'out.add({ to: `no/${T}` }); await out.inlet([hide]).run(["hi"])'],
  ['a failure to start', 'await run(`./${T}`, [T], { stdout: out.inlet([hide]) })'],
  [
    'a transform',
    'await createTransform([hide, { line() { throw new Error(T); } }]).end("hi\\n").toArray()',
  ],
])('the library: %s', async (_, code) => {
  box.write(
    'user.js',
    `const { createFanOut, createTransform, filters, run } = require(process.env.LIBRARY);
    const { T } = process.env, hide = filters.redact(T), out = createFanOut();
    (async () => { ${code} })().catch(console.error);`,
  );
  const { stderr } = await box.sh('node user.js', { env });
  expect(stderr).toContain('***');
  expect(stderr).not.toContain('s3cr3t');
});
