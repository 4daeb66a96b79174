import { readFileSync } from 'node:fs';
import { KNOWN_PROGRAMS } from '../../src/wrap/known-programs';
import { ROOT } from '../support/sandbox';

const ANSWERS = {
  run: '`run`',
  pty: '`run --pty`',
  stdio: '`run`, or `run --pty` if it is static',
  itself: 'only itself',
  unknown: 'unknown',
};

test("the manual's table is the one that run and probe use", () => {
  const page = readFileSync(`${ROOT}/docs/reference/buffering.md`, 'utf8');
  const table = /^\| program .*\n.*\n((?:\|.*\n)+)/m.exec(page)[1].replace(/ +/g, ' ');
  const rows = KNOWN_PROGRAMS.map(({ kind, remedy, exceptions = [] }) => {
    const others = exceptions.map((one) => `with ${one.when}: ${ANSWERS[one.remedy]}`);
    return `| ${kind} | ${ANSWERS[remedy]} | ${others.join('; ')} |\n`.replace(/ +/g, ' ');
  });
  expect(table).toBe(rows.join(''));
});
