import { ROOT, useSandbox } from '../../support/sandbox';
import { SYSTEM_PYTHON, testWith } from '../../support/tools';
import { loggedLines, shownLines } from '../../support/xterm';

const box = useSandbox();

describe('the log is what xterm shows', () => {
  async function expectLikeXterm(command, sample) {
    const outputs = '--to raw --to plain --render --to color --render=color';
    await box.sh(`streamtool run -q --pty --screen-size 60x12 ${outputs} -- ${command}`);
    const size = { columns: 60, rows: 12 };
    const raw = box.read('raw');
    const shown = await shownLines(raw, size);
    expect(shown.join('\n')).toMatch(sample);
    expect(raw.split('\n').length).toBeGreaterThan(shown.length + 1);
    expect(loggedLines(box.read('plain'))).toEqual(shown);
    expect(await shownLines(box.read('color'), { columns: 500, styled: true })).toEqual(
      await shownLines(raw, { ...size, styled: true }),
    );
  }

  test('jest', async () => {
    box.write('package.json', '{ "jest": { "transform": {} } }');
    box.write('good.test.js', 'test("a", () => new Promise((done) => setTimeout(done, 300)));');
    box.write('bad.test.js', 'test("b", () => expect([1]).toEqual([2]));');
    await expectLikeXterm(`node "${ROOT}/node_modules/jest/bin/jest.js" -i`, /1 failed, 1 passed/);
  });

  testWith('python3-tqdm')('nested tqdm bars', async () => {
    box.write(
      'bars.py',
      `from tqdm import tqdm
for epoch in tqdm(range(3), desc='all', mininterval=0):
    for _ in tqdm(range(9), leave=False, mininterval=0): pass
    tqdm.write(f'epoch {epoch}')`,
    );
    await expectLikeXterm(`${SYSTEM_PYTHON} bars.py`, /^epoch 0\nepoch 1\nepoch 2\nall: 100%/);
  });

  testWith('python3-rich')('rich', async () => {
    box.write(
      'bars.py',
      `from rich.progress import Progress
with Progress() as bars:
    tasks = [bars.add_task(name, total=15) for name in ('[red]fetch', '\\u5b8c\\u6210')]
    for step in range(15):
        for task in tasks: bars.update(task, advance=1, refresh=True)
        bars.print(f'[bold]step[/] {step}')`,
    );
    await expectLikeXterm(`${SYSTEM_PYTHON} bars.py`, /^step 0\n[^]*step 14\nfetch .* 100%/);
  });
});
