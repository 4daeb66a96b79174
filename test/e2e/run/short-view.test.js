import { printed, until, useSandbox } from '../../support/sandbox';

const box = useSandbox();

test('shortens after cleaning, and numbers the gap as the full log does', async () => {
  const result = await box.sh(
    `seq 30 | streamtool tee --exclude 1 --to full.log \\
       --to - --tail 1 --head 1 --mark '^x' --ignore-case --replace /25/X/ --redact-env KEY`,
    { env: { KEY: '30' } },
  );
  expect(result).toEqual(
    printed(
      '2\n[streamtool: lines 2 to 12 omitted]\nX\n[streamtool: lines 14 to 17 omitted]\n***\n',
    ),
  );
  expect(box.read('full.log').split('\n').slice(12)).toEqual([
    '25',
    '26',
    '27',
    '28',
    '29',
    '30',
    '',
  ]);
});

test('--head lets the command run to its end', async () => {
  const result = await box.sh(`streamtool run --head 1 -- sh -c 'seq 200000 && exit 7'`);
  expect(result).toEqual({ status: 7, stdout: '1\n', stderr: '' });
});

test('stdout and stderr have one view, and each line goes to its own descriptor', async () => {
  const script = `seen() { until grep -q $1 all.log; do sleep 0.01; done; }
    seq 3; seen 3; echo e >&2; seen e; echo f >&2; seen f; echo z; exit 1`;
  const args = ['--to', 'all.log', '--to', '-', '--on-failure', '--head', '1', '--tail', '2', '-n'];
  expect(await box.streamtool(['run', ...args, '--', 'sh', '-c', script])).toEqual({
    status: 1,
    stdout: '     1\t1\n[streamtool: lines 2 to 4 omitted]\n     6\tz\n',
    stderr: '     5\tf\n',
  });
});

test('the tail is written after a signal', async () => {
  const job = box.start(['tee', '--to', 'all.log', '--to', '-', '--tail', '2']);
  job.stdin.write('a\nb\nc');
  await until(() => box.read('all.log') === 'a\nb\nc');
  job.signal('SIGTERM');
  expect(await job.result).toMatchObject({ status: 'SIGTERM', stdout: 'b\nc' });
});

test('a timeout is reported even if the view omits its report', async () => {
  const result = await box.sh('streamtool run --tail 1 --timeout 200ms -- sleep 60');
  expect(result.status).toBe(124);
  expect(result.stderr).toMatch(/^streamtool: timed out after 200ms\n.* sleep 60\n$/);
});

test('a line keeps the name of its FILE', async () => {
  const result = await box.sh('seq 3 >a; printf 4 >b; : >c; streamtool cat -H --tail 2 a b c');
  expect(result).toEqual(printed('a:3\nb:4'));
});

test('on a page, lines keep their anchors, and a section keeps its end', async () => {
  const input = '::group::G\na\nb\n::endgroup::\nc\nd\n';
  const { stdout } = await box.streamtool(['tee', '--html', '--head', '1', '--tail', '1'], input);
  expect(stdout.match(/(?<=<div id=")L\d+|lines \d to \d|counter-reset:line [1-9]/g)).toEqual([
    'L1',
    'lines 2 to 3',
    'counter-reset:line 3',
    'L4',
    'lines 5 to 5',
    'counter-reset:line 5',
    'L6',
  ]);
});

test('CI commands pass in order, with no label', async () => {
  const args = ['tee', '-n', '--head', '1', '--tail', '1'];
  const result = await box.streamtool(args, 'a\nb\n::error::x\nc\n', { GITHUB_ACTIONS: 'true' });
  expect(result).toEqual(
    printed('     1\ta\n[streamtool: lines 2 to 2 omitted]\n::error::x\n     4\tc\n'),
  );
});
