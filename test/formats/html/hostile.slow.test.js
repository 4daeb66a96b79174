// What these inputs cost in time and memory is in the benchmark, under `hostile`.
import { HOSTILE_INPUTS } from '../../../scripts/bench/inputs/hostile.cjs';
import { useSandbox } from '../../support/sandbox';
import { testOnUnix } from '../../support/tools';

const box = useSandbox();

for (const [name, input] of Object.entries(HOSTILE_INPUTS)) {
  testOnUnix(`a page of ${name} is finished`, async () => {
    box.write('in', input());
    const result = await box.sh('set -o pipefail; streamtool tee --html <in | tail -c 200');
    expect(result).toEqual({ status: 0, stdout: expect.stringContaining('</html>'), stderr: '' });
  });
}
