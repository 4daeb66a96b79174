import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

/** The one that sees the system's modules. A test needs a module by Debian's name: `python3-rich`. */
export const SYSTEM_PYTHON = '/usr/bin/python3';

const IS_UNIX = process.platform !== 'win32';

const known = new Map();

/** The path of a program, if the system has it. */
export function locate(program) {
  if (!IS_UNIX) return undefined;
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const { stdout } = spawnSync('/bin/sh', ['-c', `command -v ${program}`], { env });
  return stdout?.toString().trim() || undefined;
}

function isInstalled(tool) {
  if (tool.startsWith('/')) return existsSync(tool);
  if (!known.has(tool)) {
    const module = /^python3-(.+)/.exec(tool)?.[1];
    const imports = () => spawnSync(SYSTEM_PYTHON, ['-c', `import ${module}`], { env: {} });
    known.set(tool, module ? imports().status === 0 : locate(tool) !== undefined);
  }
  return known.get(tool);
}

const skipForUnix = (name) => test.skip(`${name} (needs Unix)`, () => {});

/** jest's `test`, except on Windows, where a test is skipped by name. */
export const testOnUnix = IS_UNIX
  ? test
  : Object.assign(skipForUnix, { each: () => skipForUnix, skip: test.skip });

/** Makes `testOnUnix` of every later test in the file. */
export function requireUnix() {
  globalThis.test = testOnUnix;
}

/** jest's `test`, if the system has these tools. If not, a test is skipped by name, or fails in CI. */
export function testWith(...tools) {
  if (!IS_UNIX) return testOnUnix;
  const missing = tools.filter((tool) => !isInstalled(tool)).join(', ');
  if (!missing) return test;
  const standIn = (name) => {
    if (!process.env.CI) return test.skip(`${name} (needs ${missing})`, () => {});
    test(name, () => {
      throw new Error(`not installed: ${missing}`);
    });
  };
  return Object.assign(standIn, { each: () => standIn });
}

/** As `testWith`, for what only root may do. Without root it is skipped by name. */
export function testAsRoot(...tools) {
  if (process.getuid?.() === 0) return testWith(...tools);
  return (name) => test.skip(`${name} (needs root)`, () => {});
}
