import { attempt } from '../../system/errors';
import { isPlain } from './content';
import type { FilesRequest } from './files-source';
import type { InputFile } from './input-file';
import { openIfStored } from './read-input-file';

/** How many bytes the files will give, where that can be known without reading them. */
export async function plainSize(request: FilesRequest): Promise<number | undefined> {
  if (request.rotated || request.follow || request.last !== undefined) return undefined;
  if (request.zone) return undefined;
  let total = 0;
  for (const path of request.paths) {
    const input: InputFile = { path };
    const file = attempt(() => openIfStored(input)) ? input.file : undefined;
    const size = file && (await isPlain({ path, file }, { isRaw: false })) ? file.stats.size : -1;
    file?.close();
    if (size === -1) return undefined;
    total += size;
  }
  return total;
}
