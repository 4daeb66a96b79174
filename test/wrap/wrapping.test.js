import { withBuffering } from '../../src/wrap/wrapping';

test('line buffering sets the variables for Python and Perl, after those already there', () => {
  expect(withBuffering({ PERL5OPT: '-w' }, { output: 'L' })).toMatchObject({
    PYTHONUNBUFFERED: '1',
    PERL5OPT: expect.stringMatching(/^-w .*\$\|=1/),
  });
});

test('a buffer size leaves them unset', () => {
  expect(withBuffering({}, { output: 4096 })).toEqual({});
});
