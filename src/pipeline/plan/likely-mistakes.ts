// Finds plans that are valid but probably not what the user meant.
import { isUtf8 } from 'node:buffer';
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { ArchiveReader } from '../../codecs/archive-reader' with { load: 'late' };
import { formatOfSuffix, sniffFormat } from '../../codecs/formats';
import { errorCode, reasonOf } from '../../system/errors';
import type { Notices } from '../../system/errors';
import { descriptorKind } from '../../system/files/descriptors';
import { files } from '../../system/files/rules/files';
import { hasTextFilter } from './spec';
import type { OutputPlan, Plan } from './spec';

/**
 * Returns the unfiltered outputs that are named like archives, if stderr is a terminal. A script
 * may be copying an archive, so it gets no warning. Filtered files get theirs when they open.
 */
export function copiesNamedAsArchives({ outputs }: Plan): OutputPlan[] {
  const copies = outputs.filter(
    (output) => namedFormat(output) && !output.compression && !hasTextFilter(output),
  );
  return copies.length > 0 && descriptorKind(2) === 'terminal' ? copies : [];
}

/** `head` is the start of the input, if known. If that is an archive, the names are right. */
export async function warnOfUncompressed(
  copies: readonly OutputPlan[],
  notices: Pick<Notices, 'warn'>,
  head: Buffer | null = null,
): Promise<void> {
  const chunks = [head];
  if (await sniffFormat(new ArchiveReader(async () => chunks.pop() ?? null))) return;
  for (const copy of copies) {
    // brotli has no magic number.
    if (namedFormat(copy) === 'brotli' && head && !isUtf8(head)) continue;
    notices.warn(copy.name, 'written uncompressed despite its name; -z compresses');
  }
}

function namedFormat({ target }: OutputPlan): ReturnType<typeof formatOfSuffix> {
  return target.kind === 'file' ? formatOfSuffix(target.path) : undefined;
}

/** Returns the reason why an output failed to open, with advice if its folder is missing. */
export function explainFailure(plan: OutputPlan, error: unknown): string {
  if (errorCode(error) !== 'ENOENT' || !lacksFolder(plan)) return reasonOf(error);
  const advice = plan.name.startsWith('~')
    ? 'the shell left the ~ as it is, so write $HOME'
    : '--mkdir makes its folder';
  return `${reasonOf(error)}; ${advice}`;
}

function lacksFolder({ target, mkdir }: OutputPlan): boolean {
  if (target.kind !== 'file' || mkdir || /^\/(dev|proc)\//.test(target.path)) return false;
  if (files.deviceNamed(target.path)) return false;
  // A script may be using us as GNU tee, so it gets exactly GNU tee's message.
  if (target.isOperand && descriptorKind(2) !== 'terminal') return false;
  return !existsSync(dirname(target.path));
}
