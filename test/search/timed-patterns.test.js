import { backtrackingDegree } from '../../src/search/patterns/syntax';

test.each([
  String.raw`^(\w+\s?)*$`,
  '(a+)+b',
  '(a|aa)+b',
  '(a*)*b',
  '(?:.*,)*x',
  '(?=(a+)+b)',
  '(é+é+)+x',
])('%s may take exponential time', (source) => {
  expect(backtrackingDegree(RegExp(source, 'u'))).toBe(Infinity);
});

test.each([
  ['ERROR|FAIL', 1],
  [String.raw`^(\d+)-(\d+)-(\d+) \d+:\d+:`, 2],
  [String.raw`(\d{1,3}\.){3}x`, 2],
  ['took .*ms', 3],
  ['a.*b.*c.*d', 5],
])('%s is polynomial', (source, degree) => {
  expect(backtrackingDegree(RegExp(source, 'u'))).toBe(degree);
});
