import { mkdirSync, readdirSync, utimesSync } from 'node:fs';
import { printed, ROOT, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const LIBRARY = `const { createFanOut, createWritable } = require(${JSON.stringify(ROOT)});`;

function createOldFile(name) {
  box.write(name, 'old\n');
  utimesSync(box.path(name), new Date('2020-01-01'), new Date('2020-01-01'));
}

test.each([
  ['a fan-out', 'const log = createFanOut(); log.add(target);', "void log.run('one\\ntwo\\n');"],
  ['a writable', 'const log = createWritable(target);', "log.write('one\\ntwo\\n');"],
])('the retention of %s stays in its folder after process.chdir()', async (_, open, write) => {
  for (const folder of ['100%d', 'other']) {
    mkdirSync(box.path(folder));
    createOldFile(`${folder}/2020-01-01.log`);
  }
  box.write(
    'app.cjs',
    `${LIBRARY} const target = { to: '%F.log', dated: true, keepAge: '1d', rotateSize: 4 };
    ${open} process.chdir('../other'); ${write}`,
  );
  expect(await box.sh('cd 100%d && node ../app.cjs && cat * | sort')).toEqual(
    printed('one\ntwo\n'),
  );
  expect(readdirSync(box.path('other'))).toEqual(['2020-01-01.log']);
});

test('a writable cuts a file of an earlier day, and removes the oldest piece', async () => {
  createOldFile('log');
  createOldFile('log.20190101T000000.000Z');
  box.write(
    'app.cjs',
    `${LIBRARY} createWritable({ to: 'log', rotateEvery: 'daily', keep: 1 }).write('new\\n');
    process.exit();`,
  );
  expect(await box.sh('node app.cjs && cat log.202* log')).toEqual(printed('old\nnew\n'));
  expect(readdirSync(box.path('.'))).not.toContain('log.20190101T000000.000Z');
});
