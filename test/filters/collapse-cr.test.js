import { collapseCr } from '../../src/filters/collapse-cr';
import { bytesFrom, expectAtEveryCut, expectLikeReference, linesOf } from '../support/harness';

function reference(text, maxLine = Infinity) {
  let output = '';
  for (const line of linesOf(text)) {
    const redraws = line.replace('\n', '').split('\r');
    if (redraws.some((redraw) => redraw.length > maxLine)) {
      return { output, error: `a line is longer than --max-line (${maxLine} bytes)` };
    }
    output += (redraws.findLast(Boolean) ?? '') + (line.endsWith('\n') ? '\n' : '');
  }
  return output;
}

const inputs = bytesFrom('\r', '\r', '\r\n');

test('agrees with the reference', () => expectLikeReference(collapseCr(), reference, inputs));

test('limits a redraw, not the whole line', () =>
  expectLikeReference(collapseCr(), (text) => reference(text, 28), inputs, { maxLine: 28 }));

test('keeps the last redraw', () =>
  expectAtEveryCut(collapseCr(), '10%\r100%\r\nok\r', '100%\nok'));
