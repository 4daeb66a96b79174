import fc from 'fast-check';
import { TimeMerger, LineQueue } from '../../../src/sources/by-time/time-merger';
import { LastMergedLines } from '../../../src/sources/by-time/time-merger';
import { linesOf, SEED } from '../../support/harness';

const line = fc.record({
  time: fc.nat(12),
  length: fc.constantFrom(0, 1, 2, 3, 90, 300),
  endsBlock: fc.boolean(),
});
const logs = fc.array(
  fc.record({ lines: fc.array(line, { maxLength: 12 }), lacksNewline: fc.boolean() }),
  { minLength: 1, maxLength: 5 },
);

function textsOf({ lines, lacksNewline }, rank) {
  const texts = lines.map(({ length }, index) => `${rank}.${index}${'x'.repeat(length)}\n`);
  if (lacksNewline && texts.length > 0) texts.push(texts.pop().trimEnd());
  return texts;
}

function blocksOf(log, rank) {
  const blocks = [];
  let block;
  for (const [index, text] of textsOf(log, rank).entries()) {
    if (!block) blocks.push((block = { bytes: Buffer.alloc(0), ends: [], times: [] }));
    block.bytes = Buffer.concat([block.bytes, Buffer.from(text)]);
    block.ends.push(block.bytes.length);
    block.times.push(log.lines[index].time);
    if (log.lines[index].endsBlock) block = undefined;
  }
  return blocks;
}

function* merged(given) {
  const merger = new TimeMerger();
  const inputs = given.map((log, rank) => [new LineQueue(rank, rank), blocksOf(log, rank)]);
  for (;;) {
    for (const [queue, blocks] of inputs) {
      if (queue.blocks.length === 0 && blocks.length > 0) merger.add(queue, blocks.shift());
    }
    if (merger.isEmpty) return;
    yield merger.nextChunk();
  }
}

/** A merge is a stable sort by the latest time so far in each line's own file. */
function expectedLines(given) {
  const all = given.flatMap((log, rank) => {
    let key = 0;
    return textsOf(log, rank).map((text, at) => [(key = Math.max(key, log.lines[at].time)), text]);
  });
  const texts = all.sort(([one], [other]) => one - other).map(([, text]) => text);
  return texts.map((text, at) => (at === texts.length - 1 ? text : `${text.trimEnd()}\n`));
}

/** Also checks that each line starts in a run of its own file. */
function linesIn(chunks) {
  let text = '';
  for (const { bytes, runs } of chunks) {
    let start = 0;
    for (const { end, file } of runs()) {
      const run = bytes.toString('latin1', start, (start = end));
      expect(run).toMatch(new RegExp(`^\n$|^(${file}\\..*\n?)+$`));
      text += run;
    }
    expect(start).toBe(bytes.length);
  }
  return linesOf(text);
}

test('the merge does not depend on where the blocks end', () => {
  const holds = (given) => expect(linesIn(merged(given))).toEqual(expectedLines(given));
  fc.assert(fc.property(logs, holds), SEED);
});

test('the tail is the last lines of the merge', () => {
  const holds = (given, count) => {
    const tail = new LastMergedLines(count);
    for (const chunk of merged(given)) tail.add(chunk);
    const all = expectedLines(given);
    expect(linesIn(tail.chunks())).toEqual(all.slice(Math.max(all.length - count, 0)));
  };
  fc.assert(fc.property(logs, fc.nat(20), holds), SEED);
});
