import { redact } from '../../src/filters/redact';
import { bytesFrom, drive, expectAtEveryCut, expectLikeReference, utf8 } from '../support/harness';

test.each(['hunter2', 'aab', 'aba', 'a'])('masks %j', (secret) => {
  const inputs = bytesFrom('hunter', '2', 'hunter2', 'b', 'ab');
  expectLikeReference(redact([secret]), (text) => text.replaceAll(secret, '***'), inputs);
});

test.each([
  [['token', 'token-long'], 'token-long token-lo', '*** ***-lo'],
  [['abcd', 'cdef'], 'abcdef abcd', '*** ***'],
  [['BEGIN\r\nbody\n\n'], 'BEGIN\n\nbody\n', '***\n\n***\n'],
  [['pässword'], `${utf8('pässword')} p\xe4ssword`, '*** ***'],
  [['.*'], 'a.*b', 'a***b'],
])('%j in %j', (secrets, input, expected) => expectAtEveryCut(redact(secrets), input, expected));

test('holds back only what may begin a secret', () => {
  expect(drive(redact(['hunter2']), ['Name: hun'])).toMatchObject({
    beforeEnd: 'Name: ',
    output: 'Name: hun',
  });
});
