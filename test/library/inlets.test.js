import { readFileSync } from 'node:fs';
import { setImmediate as turn } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { createFanOut, filters } from '../../src/index';
import { useSandbox } from '../support/sandbox';

const box = useSandbox();

async function* slowly(chunks) {
  for (const chunk of chunks) yield await turn(chunk);
}

test('the lines of any number of inlets are never mixed, however they are cut', async () => {
  const chunks = fc.array(fc.stringMatching(/^[ab\n]{0,6}$/), { maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(fc.array(chunks, { minLength: 1, maxLength: 5 }), async (inputs) => {
      const [log, written] = [createFanOut(), []];
      log.add(written);
      const feed = (input, id) => log.inlet([filters.prefix(`${id}:`)]).run(slowly(input));
      await Promise.all(inputs.map(feed));
      await log.close();
      const linesOf = (text) => text.match(/[^\n]*\n|[^\n]+/g)?.map((line) => line.trim()) ?? [];
      const lines = linesOf(written.join(''));
      const expected = inputs.map((input, id) => linesOf(input.join('')).map((l) => `${id}:${l}`));
      expect(inputs.map((_, id) => lines.filter((l) => l.startsWith(`${id}:`)))).toEqual(expected);
      expect(lines).toHaveLength(expected.flat().length);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('each use of an inlet has filters with a state of their own', async () => {
  const [log, written] = [createFanOut(), []];
  log.add(written, [filters.number({ width: 1, separator: '/' })]);
  const inlet = log.inlet([filters.number({ width: 1, separator: ' ' })]);
  await inlet.run('a\nb\n');
  await inlet.run('c\n');
  await log.close();
  expect(written.join('')).toBe('1/1 a\n2/2 b\n3/1 c\n');
});

test('close waits for an inlet that is in use, and admits no other', async () => {
  const [log, archive] = [createFanOut(), []];
  log.add(archive, [filters.compress()]);
  void log.inlet().run(slowly(['a\n', 'b\n']));
  await log.close();
  expect(String(gunzipSync(Buffer.concat(archive)))).toBe('a\nb\n');
  await expect(log.inlet().run('c\n')).rejects.toThrow('has ended');
});

test("an inlet's failure goes to its own caller, and does not affect the others", async () => {
  const [log, written] = [createFanOut(), []];
  log.add(written);
  const broken = {
    line() {
      throw new Error('broken');
    },
  };
  await expect(log.inlet([broken]).run('a\n')).rejects.toThrow('broken');
  await log.inlet().run('b\n');
  await log.close();
  expect(written.join('')).toBe('b\n');
});

describe('a target', () => {
  async function write(sink, source, chain) {
    const log = createFanOut();
    log.add(sink, chain);
    await log.run(source);
  }

  test('is replaced, or appended to', async () => {
    box.write('log', 'old\n');
    await write({ to: box.path('log') }, 'a\n');
    await write({ to: box.path('log'), append: true }, 'b\n');
    expect(box.read('log')).toBe('a\nb\n');
  });

  test('gets its date and its folders', async () => {
    await write({ to: box.path('new/%Y.log'), dated: true, mkdir: true }, 'a\n');
    expect(box.list('new')).toEqual([expect.stringMatching(/^2\d{3}\.log$/)]);
  });

  test('is rotated and pruned', async () => {
    const lines = ['a\n', 'b\n', 'c\n', 'd\n'];
    const sink = { to: box.path('log.gz'), rotateSize: 2, keep: 2 };
    await write(sink, lines, [filters.compress()]);
    const pieces = box.list().map((name) => String(gunzipSync(readFileSync(box.path(name)))));
    expect(pieces.sort()).toEqual(lines.slice(1));
  });

  test('that cannot be opened fails the run, and is named', async () => {
    await expect(write({ to: box.path('no/log') }, 'a\n')).rejects.toThrow('no/log');
  });

  test.each([
    [{ to: 'log', rotate: '1M' }, 'rotate: unknown option'],
    [{ to: 'log', rotateSize: 'big' }, "rotateSize: invalid size 'big'"],
    [{ to: 'log', keep: 1 }, 'keep: needs'],
    ['log', "a sink is { to: 'log' }"],
  ])('%j is refused at once', (sink, message) => {
    expect(() => createFanOut().add(sink)).toThrow(message);
  });
});
