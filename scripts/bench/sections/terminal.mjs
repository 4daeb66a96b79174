import { printHeader, printRow, quantile, shell, verdict } from '../measure.mjs';

const READER = "sh -c 'exec cat >/dev/null'";
const WRAPPERS = {
  script: `script -qec "${READER}" $OUT`,
  'run --pty=full': `$ST run --pty=full --to $OUT -- ${READER}`,
};

/** What a session adds between a key and its echo, and what it costs while nobody types. */
export function measureSession() {
  const bare = quantile(inTerminal('echo', READER), 0.5);
  printHeader(
    'session',
    'median added ms',
    '99th percentile ms',
    'median under 1 ms',
    'CPU ms in the first 10 idle seconds',
    'in as many more',
  );
  for (const [title, command] of Object.entries(WRAPPERS)) {
    const times = inTerminal('echo', command);
    const [median, high] = [0.5, 0.99].map((share) => quantile(times, share) - bare);
    const idle = inTerminal('idle', command).map((time) => time.toFixed(2));
    const check = title === 'script' ? '' : verdict(median < 1);
    printRow(title, median.toFixed(3), high.toFixed(3), check, ...idle);
  }
}

function inTerminal(task, command) {
  const { stdout } = shell(`python3 "$TERMINAL" ${task} ${command}`, '', { keepsOutput: true });
  return stdout.trim().split('\n').map(Number);
}
