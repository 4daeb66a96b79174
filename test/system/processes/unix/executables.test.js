import { linkageOf, sharesLibraries } from '../../../../src/system/processes/unix/executables';
import { useSandbox } from '../../../support/sandbox';

const box = useSandbox();

/** The headers of a 32-bit x86 program, with one entry: its loader. */
function narrowProgram(loader) {
  const bytes = Buffer.alloc(84);
  bytes.write('\x7fELF\x01\x01', 'latin1');
  for (const [at, value] of Object.entries({ 18: 3, 28: 52, 44: 1, 52: 3, 56: 84 })) {
    bytes[at] = value;
  }
  return `${bytes.toString('latin1')}${loader}\0`;
}

async function linkageOfFile(content) {
  box.write('program', content);
  await box.sh('chmod +x program');
  return linkageOf('./program', { cwd: box.dir });
}

test('a program of another word size shares no libraries with the shell', async () => {
  const narrow = await linkageOfFile(narrowProgram('/lib/ld-linux.so.2'));
  expect(narrow.loader).toBe('/lib/ld-linux.so.2');
  expect(sharesLibraries(linkageOf('sh'), narrow)).toBe(false);
  expect(sharesLibraries(linkageOf('sh'), linkageOf('cat'))).toBe(true);
});

test.each([
  ['an empty file', ''],
  ['a header that is cut short', narrowProgram('').slice(0, 30)],
  ['a script that names itself', '#!./program\n'],
  ['a script that names nothing', '#!\n'],
])('%s has no linkage', async (_, content) => {
  expect(await linkageOfFile(content)).toBeUndefined();
});
