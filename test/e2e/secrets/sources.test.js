// Patterns of variables, and files of secrets.
import { generateKeyPairSync } from 'node:crypto';
import { printed, useSandbox } from '../../support/sandbox';

const box = useSandbox();
const maskedBy = (file, input) => box.streamtool(['tee', '--redact-file', file], input);

test('a pattern matches whole names, and skips short values', async () => {
  const env = { A_KEY9: 'alpha1', B_KEY9: 'bravo', C_KEY9_ID: 'charlie', D_KEY9: '' };
  const args = ['tee', '--redact-env', '*_KEY9', '--redact-env', '(.*'];
  expect(await box.streamtool(args, 'alpha1 bravo charlie\n', env)).toEqual(
    printed('*** bravo charlie\n'),
  );
});

const DOTENV = String.raw`FIRST=alpha-1
# It's a comment
export B="bravo \"2\" \$x" # note
C='charlie#3\'
D=delta-4 # note
E='echo'\''s-5'
F="foxtrot-6
golf-77"
G=hotel\ 8
H='{"key":"india-9"}'
SHORT="true"
`;
const PRINT = 'printf "%s\\n" "$FIRST" "$B" "$C" "$D" "$E" "$F" "$G" india-9 "$SHORT"';

test.each([
  ['LF', DOTENV],
  ['CRLF and a byte-order mark', Buffer.from(`\ufeff${DOTENV.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', Buffer.from(`\ufeff${DOTENV}`, 'utf16le')],
])('the values that a shell reads from an .env file are masked: %s', async (_, content) => {
  box.write('plain.env', DOTENV);
  box.write('.env', content);
  expect(await box.sh(`. ./plain.env; ${PRINT} | streamtool tee --redact-file .env`)).toEqual(
    printed(`${'***\n'.repeat(9)}true\n`),
  );
});

test('a PEM key is masked, alone or as a value in JSON', async () => {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const pem = privateKey.export({ type: 'pkcs8', format: 'pem' });
  const masks = pem.replace(/.+/g, '***');
  box.write('key.pem', pem);
  expect(await maskedBy('key.pem', pem)).toEqual(printed(masks));
  const rest = '"ids":[{"client":12345678901234567890123}],"name":"caf\\u00e9s","on":"yes"';
  box.write('key.json', `{"private_key":${JSON.stringify(pem)},${rest}}`);
  expect(await maskedBy('key.json', `${pem}private_key 12345678901234567890123 cafés yes`)).toEqual(
    printed(`${masks}private_key *** *** yes`),
  );
});

test('a pipe of secrets serves every output', async () => {
  const script = 'echo a pin b | streamtool tee --redact-file <(sleep 0.2; echo pin) log';
  expect([await box.sh(script), box.read('log')]).toEqual([printed('a *** b\n'), 'a *** b\n']);
});

test.each([
  ['true', 'keys: No such file or directory'],
  ['mkdir keys', 'keys: Is a directory'],
  ['echo >keys', 'keys is empty'],
  ["printf 'a\\377b' >keys", 'keys is not UTF-8 text'],
  ['ln -s /dev/zero keys', 'keys is larger than 256 KiB'],
])('after %s, the file is refused before any output is opened', async (prepare, reason) => {
  box.write('log', 'old');
  const { status, stderr } = await box.sh(`${prepare}; streamtool tee log --redact-file keys`);
  expect([status, stderr, box.read('log')]).toEqual([
    1,
    `streamtool: --redact-file: ${reason}\n`,
    'old',
  ]);
});
