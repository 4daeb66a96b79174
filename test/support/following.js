import { eventually } from './sandbox';

/** The lines `first` to `last`, as seq prints them. */
export const numbers = (first, last) =>
  Array.from({ length: last - first + 1 }, (_, at) => `${first + at}\n`).join('');

/** Waits until a job's output ends with this text. A failure shows what the job printed instead. */
export const shows = (job, ending) =>
  eventually(() => {
    if (job.stdout.text.endsWith(ending)) return;
    const [stdout, stderr] = [job.stdout, job.stderr].map(({ text }) => text.slice(-500));
    throw new Error(`expected the ending ${JSON.stringify({ ending, stdout, stderr })}`);
  });

/** Starts `cat -f`. */
export function follow(box, ...args) {
  const job = box.start(['cat', '-f', ...args]);
  return {
    ...job,
    shows: (ending) => shows(job, ending),
    /** Runs `act` while the follower stands still. */
    async behind(act) {
      job.signal('SIGSTOP');
      await act();
      job.signal('SIGCONT');
    },
    async stop() {
      job.signal('SIGTERM');
      const { stdout, stderr } = await job.result;
      return { stdout, stderr };
    },
  };
}

/** Runs the real logrotate on `log`, at once. */
export async function logrotate(box, ...directives) {
  box.write('rules', `${box.path('log')} {\n${directives.join('\n')}\n}\n`);
  const { status, stderr } = await box.sh('logrotate -f -s state rules');
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
}
