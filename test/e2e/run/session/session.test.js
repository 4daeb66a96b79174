import { printed, useSandbox, WITHOUT_NATIVE } from '../../../support/sandbox';
import { FULL, openPlainTerminal } from '../../../support/session';
import { testWith } from '../../../support/tools';

const sandbox = useSandbox();

describe('--pty=full with no real terminal', () => {
  test('gives a controlling terminal with a size, and logs /dev/tty in order', async () => {
    const script = 'echo one; echo two >/dev/tty; stty size; echo $TERM >&2';
    const text = 'one\ntwo\n24 80\nxterm-256color\n';
    const result = await sandbox.sh(`env -u TERM ${FULL} sh -c '${script}' </dev/null 2>&1`);
    expect(result).toEqual(printed(text));
    expect(sandbox.read('log')).toBe(text);
  });

  test('passes a pipe on untouched, and ends every prompt', async () => {
    const script = 'od -An -c; for n in 1 2 3; do read a </dev/tty || echo end $n; done';
    const result = await sandbox.sh(`printf 'a\\r\\003\\004' | ${FULL} sh -c '${script}'`);
    expect(result).toEqual(printed('   a  \\r 003 004\nend 1\nend 2\nend 3\n'));
  });

  test('answers a query for the cursor position', async () => {
    const script = String.raw`stty raw -echo; printf "ab\033[6n"; head -c 6 >answer`;
    await sandbox.sh(`${FULL} sh -c '${script}' </dev/null`);
    expect(sandbox.read('answer')).toBe('\x1b[1;3R');
  });

  test.each([
    ['missing', 127],
    ['/dev/null', 126],
  ])('reports that %s cannot start', async (command, status) => {
    const result = await sandbox.sh(`${FULL} ${command}`);
    expect(result).toEqual(await sandbox.sh(`streamtool run --to log -- ${command}`));
    expect(result.status).toBe(status);
  });

  test.each([
    ['a bad mode', 'ful', {}],
    ['a missing native part', 'full', WITHOUT_NATIVE],
  ])('refuses %s in one line, before any file is touched', async (_, mode, env) => {
    const result = await sandbox.sh(`streamtool run --pty=${mode} --to log -- touch ran`, { env });
    expect(result).toMatchObject({ status: 125, stderr: expect.stringMatching(/^.*--pty.*\n$/) });
    expect(sandbox.list()).toEqual([]);
  });
});

testWith('tmux', 'dash')('--pty at a terminal logs the echo, but no password', async () => {
  const terminal = await openPlainTerminal(sandbox);
  sandbox.write(
    'ask',
    'printf "Name: "; read a; stty -echo; printf "Key: " >/dev/tty; read b; echo "${#b} $KEY" >/dev/tty',
  );
  terminal.enter('KEY=hunter2-secret streamtool run --pty --redact-env KEY --to log -- sh ask');
  await terminal.shows(/Name:$/);
  terminal.enter('Ada');
  await terminal.shows(/Key:$/);
  terminal.enter('opensesame');
  expect(await terminal.status()).toBe(0);
  expect(sandbox.read('log')).toMatch(/^Name: Ada\nKey: 10 \S+\n$/);
  expect(sandbox.read('log')).not.toContain('hunter2');
  await terminal.isAsFound();
});
