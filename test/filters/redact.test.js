import fc from 'fast-check';
import { spellingsOf } from '../../src/search/secrets/spellings';
import {
  bytesFrom,
  cut,
  cutSizes,
  drive,
  expectAtEveryCut,
  expectLikeReference,
  SEED,
  utf8,
} from '../support/harness';
import { redact } from '../support/steps';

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
  [[' hunter2\r\n'], 'a hunter2.', 'a ***.'],
  [['{\n  "key":  "abc"\n}'], '{ "key": "abc" } {}', '{ *** } {}'],
  [['"k": "first-line\\nsecond-line\\n",'], 'second-line\n', '***\n'],
  [['#!\n%&'], '#! %&', '*** ***'],
  [['a b/c'], 'a%20b%2Fc YSBiL2M=', 'a%20b%2Fc YSBiL2M='],
  [['a<b/c+é'], 'a\\u003cb/c+\xc3\xa9 a\\u003Cb/c\\u002B\\u00E9 a<b\\/c+\\u00e9', '*** *** ***'],
  [["it's ok'"], `'it'"'"'s ok'"'"`, "'***"],
  [['s3cr3t'], 's3c\x1b[1mr3t\x1b[0m', '***\x1b[1m\x1b[0m'],
  [['s3cr3t'], 's3c\x1b]8;;x:s3cr3t\x1b\\r3t', '***\x1b]8;;x:***\x1b\\'],
  [['s3cr3t'], 's3c\x1b[1mr3x s3c\x1b[Ar3t', 's3c\x1b[1mr3x s3c\x1b[Ar3t'],
  [['s3cr3t'], `${'A'.repeat(73)}s3c\nr3t`, `${'A'.repeat(73)}s3c\nr3t`],
])('%j in %j', (secrets, input, expected) => expectAtEveryCut(redact(secrets), input, expected));

test.each([
  ['Name: hun', 'Name: '],
  ['Name: hun\x1b[1m', 'Name: '],
  ['Password: ', 'Password: '],
  ['\x1b[1mPassword:\x1b[0m\x1b[', '\x1b[1mPassword:\x1b[0m\x1b['],
  ['hun\n', 'hun\n'],
  ['aHVudG\n', 'aHVudG\n'],
  [`${'0'.repeat(63)}a\n`, `${'0'.repeat(63)}a\n`],
])('of %j, shows %j at once', (input, beforeEnd) => {
  expect(drive(redact(['hunter2']), [input])).toMatchObject({ beforeEnd, output: input });
});

test('does not hold endless styles', () => {
  const chunks = ['hun', ...Array(8).fill('\x1b[0m'.repeat(25_000))];
  const { beforeEnd, output } = drive(redact(['hunter2']), chunks);
  expect(beforeEnd.length).toBeGreaterThan(500_000);
  expect(output === chunks.join('')).toBe(true);
});

describe('cut anywhere', () => {
  const secrets = fc
    .string({
      unit: fc.constantFrom(...'ghkmGHK789 \'"\\/+&~*é密😀'),
      minLength: 6,
      maxLength: 90,
      size: 'max',
    })
    .map((text) => `k${text}K`);
  const masked = (secret, text, sizes) => drive(redact([secret]), cut(text, sizes)).output;
  const holds = (...parts) => fc.assert(fc.property(...parts), { ...SEED, numRuns: 150 });

  test('an encoded secret is masked, and nothing else', () => {
    const encoders = fc.constantFrom(
      utf8,
      encodeURIComponent,
      encodeURI,
      (text) => new URLSearchParams({ '': text }).toString().slice(1),
      (text) => utf8(JSON.stringify(text).slice(1, -1)),
      (text) => utf8(text.replaceAll("'", "'\\''")),
    );
    holds(secrets, encoders, cutSizes, (secret, encode, sizes) => {
      expect(masked(secret, `<${encode(secret)}>\n`, sizes)).toBe('<***>\n');
    });
  });

  test('UTF-16 stays UTF-16', () => {
    holds(secrets, fc.boolean(), cutSizes, (secret, isBig, sizes) => {
      const encode = (text) => {
        const bytes = Buffer.from(text, 'utf16le');
        return (isBig ? bytes.swap16() : bytes).toString('latin1');
      };
      expect(masked(secret, encode(`<${secret}>`), sizes)).toBe(encode('<***>'));
    });
  });

  test('wrapped base64 keeps its lines, and at most 3 characters that the secret decides', () => {
    const [alphabets, ends] = [
      fc.constantFrom('base64', 'base64url'),
      fc.constantFrom('\n', '\r\n'),
    ];
    holds(
      secrets,
      fc.nat(120),
      alphabets,
      ends,
      cutSizes,
      (secret, before, alphabet, end, sizes) => {
        const encoded = Buffer.from(`${'\0'.repeat(before)}${secret}\0\0\0`).toString(alphabet);
        const lines = encoded.match(/.{1,76}/g);
        const output = masked(secret, lines.join(end), sizes).split(end);
        expect(output).toHaveLength(lines.length);
        expect(output.join('')).toMatch(/^A*[^*]{0,4}(\*\*\*)+[^*]?A+=*$/);
      },
    );
  });

  test('fragments of spellings and gaps are masked the same however they are cut', () => {
    const values = ['hunter2', 'ter2 m/x', 'mhu'];
    const halves = [...spellingsOf(values).keys()].flatMap((spelling) =>
      [2, 5].flatMap((at) => [spelling.slice(0, at), spelling.slice(at)]),
    );
    const gaps = ['\x1b[1m', '\x1b', '\x1b[', '\x1b]8;;', '\x07', '\x1b\\', '\r', '\r\n'];
    const split = ['hu\x1b[mnter2', 'aH\nVudGVyM', 'aHVud\r\nGVyM', 'A'.repeat(58)];
    const inputs = bytesFrom(
      ...halves,
      ...Array(8)
        .fill([...gaps, ...split])
        .flat(),
    );
    const step = redact(values);
    expectLikeReference(step, (text) => drive(step, [text]).output, inputs);
  });
});
