// A rotation can fall between any two system calls of a reader, so each of those moments is tried.
import { execSync } from 'node:child_process';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { DISK } from '../../../src/sources/files/file-system';
import { filesSource } from '../../../src/sources/files/files-source';
import { Stopping } from '../../../src/sources/files/input-file';
import { readInputFile } from '../../../src/sources/files/read-input-file';
import { RotationTracker } from '../../../src/sources/follow/rotation-tracker';
import { useSandbox } from '../../support/sandbox';

const box = useSandbox();

/** A file system on which `rotate` happens just before call number `call`. */
function rotatingBefore(call, rotate) {
  let callsLeft = call;
  const counted = (method) => (path) => {
    if (--callsLeft === 0) rotate();
    return method(path);
  };
  return {
    open: counted(DISK.open),
    stat: counted(DISK.stat),
    list: counted(DISK.list),
    // This is two steps: it lists the folder, and then looks up those names that still exist.
    logrotatePieces(livePath) {
      const names = counted(readdirSync)(dirname(livePath));
      return counted(DISK.logrotatePieces)(livePath).filter(({ path }) =>
        names.includes(basename(path)),
      );
    },
  };
}

/** Reads a log of two files with the rotation at each moment in turn, and expects the same lines. */
async function expectAtEveryCall(rotation, read) {
  let call = 0;
  for (let hasRotated = true; hasRotated;) {
    for (const name of box.list()) rmSync(box.path(name));
    writeFileSync(box.path('log.1'), '1\n');
    writeFileSync(box.path('log'), '2\n');
    hasRotated = false;
    const fs = rotatingBefore(++call, () => {
      execSync(rotation, { cwd: dirname(box.path('log')) });
      hasRotated = true;
    });
    const messages = [];
    const note = (...message) => messages.push(message);
    const notices = { warn: note, complain: note, fail: note };
    const text = await read(box.path('log'), { fs, notices, buffer: Buffer.alloc(1024) });
    expect({ call, text, messages }).toEqual({ call, text: '1\n2\n', messages: [] });
  }
  expect(call).toBeGreaterThan(5);
}

describe.each([
  ["logrotate's first rename", 'mv log.1 log.2'],
  ["logrotate's create", 'mv log.1 log.2 && mv log log.1 && : >log'],
  ["logrotate's compress", 'gzip log.1'],
  ['our own rename', 'mv log log.20990101T000000.000Z'],
])('whenever %s happens', (_, rotation) => {
  test('--rotated gives every line and no warning', () =>
    expectAtEveryCall(rotation, async (path, settings) => {
      let text = '';
      const source = filesSource({ paths: [path], rotated: true }, settings);
      await source.run(({ bytes }) => void (text += bytes));
      return text;
    }));

  test('a follower starts with every file once', () =>
    expectAtEveryCall(rotation, async (path, settings) => {
      const context = { ...settings, operand: { path }, stopping: new Stopping() };
      const tracker = new RotationTracker(path, context, { takeNoticed: () => [] });
      let text = '';
      for (const input of (await tracker.first({ withPieces: true })).inputs) {
        for await (const { bytes } of readInputFile(input, context)) text += bytes;
      }
      return text;
    }));
});
