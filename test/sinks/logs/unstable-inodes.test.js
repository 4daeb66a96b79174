// On some file systems, stat and fstat never agree about a file.
import { useSandbox } from '../../support/sandbox';

jest.mock('../../../src/system/files/paths', () => {
  const paths = jest.requireActual('../../../src/system/files/paths');
  return { ...paths, identityAt: (path) => paths.identityAt(path)?.concat(' by name') };
});

// An import would be loaded before the mock is in place.
const { createFanOut, filters } = jest.requireActual('../../../src');
const box = useSandbox();

test('a file that never seems to have its name gives an error, not an endless loop', async () => {
  const fanOut = createFanOut();
  fanOut.add({ to: box.path('f.gz') }, [filters.compress()]);
  await expect(fanOut.run('a\n')).rejects.toThrow(
    'cannot be locked, and neither can a new file beside it',
  );
  expect(box.list()).toEqual(['f.gz']);
});
