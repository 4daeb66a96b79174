import { ROOT, useSandbox } from '../../support/sandbox';

const box = useSandbox();

const RECORD = /^<(1[14])>1 \d{4}-\d\d-\d\dT[\d:]{8}\.\d{6}Z \S+ (\S+) (\d+) - - (.*)$/s;

/** Fails unless the text is nothing but whole records. */
function recordsOf(text) {
  const lines = text.split('\n');
  expect(lines.pop()).toBe('');
  return lines.map((line) => {
    expect(line).toMatch(RECORD);
    const [, priority, tag, pid, message] = RECORD.exec(line);
    return { priority, tag, pid, message };
  });
}

const summaryOf = (text) =>
  recordsOf(text).map(({ priority, message }) => `${priority} ${message}`);

test('a terminal session keeps the severities and the process ID', async () => {
  await box.sh(`streamtool run -q --pty=full --to log --syslog -- sh -c 'echo $$; echo $$ >&2'`);
  const records = recordsOf(box.read('log'));
  expect(records.map(({ priority }) => priority).sort()).toEqual(['11', '14']);
  expect(records.map(({ pid }) => pid)).toEqual(records.map(({ message }) => message));
});

test("the library's records name the command that it runs", async () => {
  box.write(
    'main.mjs',
    `import { createRequire } from 'node:module';
    const { createFanOut, filters, run } = createRequire(import.meta.url)(${JSON.stringify(ROOT)});
    const log = createFanOut();
    log.add({ to: 'log' }, [filters.syslog()]);
    await run('sh', ['-c', 'echo $$'], { stdout: log });
    await log.close();`,
  );
  expect(await box.sh('node main.mjs')).toMatchObject({ status: 0, stderr: '' });
  const [{ tag, pid, message }] = recordsOf(box.read('log'));
  expect([tag, pid]).toEqual(['sh', message]);
});

test('a line that the other stream breaks is two whole records', async () => {
  const script = 'printf start >&2; sleep 0.1; seq 300000; printf end >&2';
  await box.streamtool(['run', '-q', '--to', 'log', '--syslog', '--', 'sh', '-c', script]);
  const { stdout } = await box.sh(`grep -v '^<14>1 .* - - [0-9]*$' log`);
  expect(summaryOf(stdout)).toEqual(['11 start', '11 end']);
});

test('a short view on the console of a CI job is whole records, and hides a secret name', async () => {
  box.write('hunter2', '#!/bin/sh\necho ::group::a; seq 3; echo ::endgroup::; printf last');
  const { stdout } = await box.sh(
    'chmod +x hunter2; streamtool run --syslog --strip-ansi --redact-env KEY --head 1 --tail 2 ./hunter2',
    { env: { GITHUB_ACTIONS: 'true', KEY: 'hunter2' } },
  );
  expect(summaryOf(stdout)).toEqual([
    '14 ::group::a',
    '14 [streamtool: lines 2 to 4 omitted]',
    '14 ::endgroup::',
    '14 last',
  ]);
  expect(recordsOf(stdout)[0].tag).toBe('***');
});

test.each([['--html'], ['--to-encoding', 'utf-16']])('%s is refused', async (...option) => {
  const { status, stderr } = await box.streamtool(['tee', '--to', 'log', '--syslog', ...option]);
  expect([status, box.exists('log')]).toEqual([1, false]);
  expect(stderr).toContain('cannot be used with');
});
