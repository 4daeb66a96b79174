// Each way to end, in each state, with every kind of output at once.
import { closeSync, renameSync, statSync } from 'node:fs';
import {
  counting,
  everyOutput,
  expectAllToHold,
  expectNothingLeft,
  faultTest as test,
} from './every-output';
import { until, useSandbox } from './sandbox';

const IDLE_INPUT = counting(292);
const FINITE_FLOOD = 300_000;
const PIPE_CAPACITY = 65536;

/**
 * A stalled output uses most of the time that a signal allows. On a busy machine, the deadline can
 * then pass before a best-effort peer has confirmed the close. Its text must still be whole.
 */
const UNCONFIRMED_CLOSE = /^streamtool: tcp:\S+ given up at the end; 0 lines dropped/;

export function describeEndings(command) {
  const box = useSandbox();

  /** Resolves once the job is in the state. A flood is `seq`, as the input or as the command. */
  async function startIn(state, lines = 1e9) {
    const outputs = await everyOutput(box);
    const stalled = state === 'stalled' ? box.stalledFifo('stalled') : undefined;
    const args = [command, '--stats', ...outputs.args, ...(stalled ? ['--to', 'stalled'] : [])];
    if (command === 'run') args.push('--to', 'held', '--on-failure');
    const producer = state === 'idle' ? ['cat'] : ['seq', String(lines)];
    const pipe = command === 'tee' && state !== 'idle' ? box.pipes(1)[0] : undefined;
    const job = box.start(command === 'run' ? [...args, ...producer] : args, {
      stdin: pipe?.readEnd,
    });
    if (pipe) {
      box.spawn(producer[0], producer.slice(1), { stdio: ['ignore', pipe.writeEnd, 'ignore'] });
      Object.values(pipe).forEach(closeSync);
    }
    if (state === 'idle') job.stdin.write(IDLE_INPUT);
    const least = { idle: IDLE_INPUT.length, 'in a flood': 500_000, stalled: PIPE_CAPACITY + 1 }[
      state
    ];
    await until(() => statSync(box.path('out/log')).size >= least && box.exists('piped'));
    return { job, outputs, stalled };
  }

  /** All that was read is in every healthy output. */
  async function expectWhole({ job, outputs }, status, messages = []) {
    const result = await job.result;
    const lines = result.stderr.split('\n').slice(0, -1);
    const read = Number(/^streamtool: read (\d+) bytes/.exec(lines.pop())[1]);
    const said = lines.filter((line) => !(messages.length > 0 && UNCONFIRMED_CLOSE.test(line)));
    expect([result.status, said]).toEqual([status, messages]);
    const contents = await outputs.unpack();
    expect(box.exists('held')).toBe(command === 'run' && status !== 0);
    if (box.exists('held')) contents.held = box.read('held');
    expectAllToHold(
      status === 'SIGPIPE' ? contents : { ...contents, console: result.stdout },
      counting(read),
    );
    return read;
  }

  describe.each(['idle', 'in a flood', 'stalled'])(`${command}, %s:`, (state) => {
    const dropped =
      state === 'stalled'
        ? ['streamtool: stalled: stalled after a signal, so the rest was not written']
        : [];

    test('the end of input', async () => {
      const started = await startIn(state, FINITE_FLOOD);
      started.job.stdin.end();
      const reader = started.stalled?.release();
      const read = await expectWhole(started, 0);
      expect(counting(read).endsWith(state === 'idle' ? '\n100\n' : `\n${FINITE_FLOOD}\n`)).toBe(
        true,
      );
      if (reader) expectAllToHold({ stalled: (await reader.closed, reader.text) }, counting(read));
    });

    test('SIGPIPE', async () => {
      const started = await startIn(state);
      started.job.stdout.stream.destroy();
      await started.job.stdout.closed;
      if (state === 'idle') started.job.stdin.write('101\n');
      const reader = started.stalled?.release();
      const read = await expectWhole(started, 'SIGPIPE');
      if (reader) expectAllToHold({ stalled: (await reader.closed, reader.text) }, counting(read));
    });

    test.each(['SIGINT', 'SIGTERM', 'SIGXCPU'])('%s', async (signal) => {
      const started = await startIn(state);
      started.job.signal(signal);
      await expectWhole(started, signal, dropped);
    });

    test('SIGHUP', async () => {
      const started = await startIn(state);
      renameSync(box.path('out/log.gz'), box.path('moved.gz'));
      started.job.signal('SIGHUP');
      await until(() => box.exists('out/log.gz'));
      // tee goes on, whereas the command under run dies of it.
      if (command === 'tee') started.job.signal('SIGTERM');
      await started.job.ended;
      await box.sh('cat out/log.gz >>moved.gz; mv moved.gz out/log.gz');
      await expectWhole(started, command === 'tee' ? 'SIGTERM' : 'SIGHUP', dropped);
    });

    test('kill -9', async () => {
      const { job, outputs } = await startIn(state);
      const flushed = () =>
        Object.entries(outputs.salvage()).filter(([kind]) => kind !== 'buffered');
      const least = state === 'idle' ? IDLE_INPUT.length : PIPE_CAPACITY;
      await until(() => flushed().every(([, text]) => text.length >= least));
      job.signal('SIGKILL');
      expect(await job.ended).toBe('SIGKILL');
      job.stdin.end();
      await expectNothingLeft(box);
      expect(box.exists('held')).toBe(false);
      for (const [kind, text] of flushed()) {
        expectAllToHold({ [kind]: text }, counting(Math.max(text.length, least)));
      }
    });
  });
}
