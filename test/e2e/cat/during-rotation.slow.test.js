// A rotation can fall between any two system calls of a reader, so each of those moments is tried.
import { FIXTURES, printed, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const NODE_OPTIONS = `--require "${FIXTURES}/rotate-before-call.cjs"`;

test.each([
  ["logrotate's first rename", 'mv log.1 log.2'],
  ["logrotate's create", 'mv log.1 log.2 && mv log log.1 && : >log'],
  ["logrotate's compress", 'gzip log.1'],
  ['our own rename', 'mv log log.20990101T000000.000Z'],
])('--rotated gives every line and no warning, whenever %s happens', async (_, ROTATION) => {
  let call = 0;
  do {
    await box.sh('rm -f ./*; echo 1 >log.1; echo 2 >log');
    const env = { NODE_OPTIONS, ROTATION, CALL: String(++call) };
    const result = await box.streamtool(['cat', '--rotated', 'log'], '', env);
    expect({ call, ...result }).toEqual({ call, ...printed('1\n2\n') });
  } while (box.exists('rotated'));
  expect(call).toBeGreaterThan(5);
});
