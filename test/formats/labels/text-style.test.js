import { TextStyle } from '../../../src/formats/labels/screen-labels';

test.each([
  ['\x1b]0;title\u009c', true],
  ['\x1bPq\u009c', true],
  ['\x1b]0;✓ Ü', false],
])('after %j, whether a letter would be drawn is %j', (text, isDrawn) => {
  const style = new TextStyle();
  style.parser.feed(Buffer.from(text));
  expect(style.parser.isInGround).toBe(isDrawn);
});
